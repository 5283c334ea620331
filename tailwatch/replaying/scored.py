"""One series' returns beside what each model forecast for them: what backtests and reports read."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.backtests.arrays import Hits
from monitor.compiling import Records

MOST_TESTED = 1_000_000
"""Of a longer series, breaches are counted throughout and only the latest bars are kept."""


class Forecasts(NamedTuple):
    """One model's, a row for each bar. NaN stands for a figure that is not given."""

    pit: Floats
    sigma: Floats
    var: Floats
    """Like `es`, with a column for each level."""
    es: Floats


class Risk(NamedTuple):
    """One model's forecasts at one level."""

    hits: Hits
    var: Floats
    es: Floats


def layout(models: int, levels: int) -> np.dtype[np.void]:
    """Single precision does for sizes. Breaches are decided before rounding to it."""
    level = np.dtype([("hit", "?"), ("var", "<f4"), ("es", "<f4")])
    model = np.dtype([("pit", "<f8"), ("sigma", "<f4"), ("levels", level, (levels,))])
    return np.dtype([("time", "<i8"), ("log_return", "<f4"), ("models", model, (models,))])


def packed(time: NDArray[np.int64], returns: Floats, *models: Forecasts) -> Records:
    bars = np.empty(len(time), layout(len(models), models[0].var.shape[1]))
    bars["time"] = time
    bars["log_return"] = returns
    for kept, forecasts in zip(bars["models"].T, models, strict=True):
        kept["pit"] = forecasts.pit
        kept["sigma"] = forecasts.sigma
        for level, var, es in zip(kept["levels"].T, forecasts.var.T, forecasts.es.T, strict=True):
            level["hit"] = returns < -var
            level["var"] = var
            level["es"] = es
    return bars


@dataclass(frozen=True)
class Scored:
    bars: Records
    """The latest, oldest first."""
    forecasts: int
    """Like `breaches`, of the whole series."""
    breaches: NDArray[np.int64]
    """By model and level."""

    @classmethod
    def of(cls, newest_first: Iterable[Records]) -> Self:
        """From one piece or more."""
        kept = []
        forecasts = 0
        breaches = np.zeros((), np.int64)
        for piece in newest_first:
            if (room := MOST_TESTED - forecasts) > 0:
                kept.append(piece[-room:])
            forecasts += len(piece)
            hits = np.moveaxis(piece["models"]["levels"]["hit"], 0, -1)
            breaches = breaches + hits.copy().sum(axis=-1)  # Far faster along a whole row.
        # NumPy would join nested records field by field, which is far slower.
        joined = b"".join(piece.view(np.uint8).data for piece in reversed(kept))
        return cls(np.frombuffer(joined, kept[0].dtype), forecasts, breaches)

    @cached_property
    def time(self) -> NDArray[np.int64]:
        return np.array(self.bars["time"], np.int64)

    @cached_property
    def returns(self) -> Floats:
        return np.array(self.bars["log_return"], np.float64)

    def pit(self, model: int = 0) -> Floats:
        return np.array(self.bars["models"]["pit"][:, model], np.float64)

    def sigma(self, model: int = 0) -> Floats:
        return np.array(self.bars["models"]["sigma"][:, model], np.float64)

    def risk(self, level: int, model: int = 0) -> Risk:
        kept = self.bars["models"]["levels"][:, model, level]
        return Risk(kept["hit"].copy(), *(kept[name].astype(np.float64) for name in ("var", "es")))
