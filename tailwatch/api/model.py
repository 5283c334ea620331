"""One model on one series of evenly spaced returns, with river's habits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.engine.engine import Engine
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL
from monitor.tick_kinds import CLOSE
from monitor.ticks import Tick, Ticks
from monitor.times import DAY
from tailwatch.api.arguments import checked_ticks
from tailwatch.settings.loading import settings_from_arguments

_SYMBOL = "returns"
_WEEK = 7 * DAY  # Returns a week apart have neither a time of day nor a weekday to learn.


@dataclass(frozen=True)
class Forecast:
    sigma: float
    var: dict[float, float]
    es: dict[float, float]
    """Both by level."""


class Model:
    """Call `predict_one` before `learn_one` for each return, and no forecast sees its outcome.

    >>> import numpy as np
    >>> model = Model("ssa")
    >>> model.predict_one() is None
    True
    >>> for value in np.random.default_rng(1).normal(0, 0.01, 1000):
    ...     model.learn_one(value)
    >>> 0.015 < model.predict_one().var[0.99] < 0.035
    True
    """

    def __init__(
        self,
        name: str = DEFAULT_MODEL,
        *,
        levels: Sequence[float] = DEFAULT_LEVELS,
        weights: str | Path | None = None,
    ) -> None:
        settings = settings_from_arguments(model=name, levels=levels, weights=weights)
        self._engine = Engine(settings.engine(_WEEK))
        self._count = 0

    def learn_one(self, log_return: float) -> None:
        """An unusable return raises `InputError` and changes nothing."""
        [tick] = checked_ticks(symbol=_SYMBOL, time="1970-01-01", return_=log_return)
        time = self._count * _WEEK
        self._count += 1
        marker = Tick(_SYMBOL, time, self._count, CLOSE)
        self._engine.advance(Ticks.of([tick._replace(time=time), marker]))

    def predict_one(self) -> Forecast | None:
        """The forecast for the next return; None during warm-up."""
        if not self._count:
            return None
        sigma, var, es = self._engine.standing(np.zeros(1, np.intp))[0].tolist()
        levels = self._engine.settings.levels
        by_level = (dict(zip(levels, figures.tolist(), strict=False)) for figures in (var, es))
        return None if math.isnan(sigma) else Forecast(sigma, *by_level)
