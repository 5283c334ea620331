"""A model that holds another in its state passes the other's hooks on."""

from collections.abc import Callable
from typing import Any

from monitor.arrays import Floats
from monitor.compiling import kernel_for
from monitor.models.interface import (
    Hooks,
    State,
    TrainingFeatures,
    ignore_exogenous,
    ignore_inside,
    ignore_time_factor,
    never_due,
)

_PLAIN_PYTHON = "describe", "weights", "stagger_refits", "refit", "failed_refits"


def delegated_hooks(inner: Hooks, name: str, *path: str) -> dict[str, Any]:
    """Arguments for the model `name`, whose state has the inner one's under these fields."""
    *outer, field = path
    kernel = kernel_for(f"{name}-{field}")
    is_refit_due = inner.is_refit_due
    observe_exogenous = inner.observe_exogenous
    set_time_factor = inner.set_time_factor
    observe_inside = inner.observe_inside

    def inside(function: Callable[..., Any] | None) -> Callable[..., Any] | None:
        return function and (lambda state, *rest: function(state[field], *rest))

    @kernel
    def inner_is_refit_due(state: State) -> bool:
        return is_refit_due(state[field])

    @kernel
    def inner_observe_exogenous(state: State, place: int, value: float) -> None:
        observe_exogenous(state[field], place, value)

    @kernel
    def inner_set_time_factor(state: State, factor: float) -> None:
        set_time_factor(state[field], factor)

    @kernel
    def inner_observe_inside(state: State, size: float, lean: float) -> None:
        observe_inside(state[field], size, lean)

    hooks: dict[str, Any] = {
        **{one: inside(getattr(inner, one)) for one in _PLAIN_PYTHON},
        "is_refit_due": never_due if is_refit_due is never_due else inner_is_refit_due,
        "observe_exogenous": ignore_exogenous
        if observe_exogenous is ignore_exogenous
        else inner_observe_exogenous,
        "set_time_factor": ignore_time_factor
        if set_time_factor is ignore_time_factor
        else inner_set_time_factor,
        "observe_inside": ignore_inside
        if observe_inside is ignore_inside
        else inner_observe_inside,
        "training_features": inner.training_features
        and _delegated_features(inner.training_features, name, field),
    }
    return delegated_hooks(Hooks(**hooks), name, *outer) if outer else hooks


def _delegated_features(
    training_features: TrainingFeatures, name: str, field: str
) -> TrainingFeatures:
    write = training_features.write

    @kernel_for(f"{name}-{field}")
    def inner_write(state: State, row: Floats) -> None:
        write(state[field], row)

    return TrainingFeatures(training_features.width, inner_write)
