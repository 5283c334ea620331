"""Weights that were trained offline, for new series to start from."""

from typing import TYPE_CHECKING, NamedTuple

from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.models.interface import Model, State


class WarmStart(NamedTuple):
    model: str
    weights: tuple[tuple[str, tuple[float, ...]], ...]
    """Flat, under the names that `Model.weights` gives."""
    trained_to: int
    """The time of the last return that shaped them."""

    def suits(self, model: str) -> bool:
        """The model is the one that was trained, or an ensemble with it."""
        from monitor.models.registry import ENSEMBLE_MEMBERS

        parts = model.split("+")
        return self.model in (*parts, *(ENSEMBLE_MEMBERS if "ensemble" in parts else ()))

    def put_into(self, state: "State", model: "Model") -> None:
        views = model.weights(state)
        wanted = {name for name in views if name.split("/")[0] == self.model}
        if not wanted or wanted != dict(self.weights).keys():
            raise InputError(f"the weights do not name the networks of {self.model}; fit again")
        for name, values in self.weights:
            if (size := views[name].size) != len(values):
                raise InputError(f"{name} takes {size} weights, not {len(values)}; fit again")
            views[name].flat[:] = values
