"""One model on one series of evenly spaced returns, with river's habits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from consumers.wire.ticks import TickRecord, tick_of
from monitor.engine.engine import Engine
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL, EngineSettings
from monitor.ticks import CLOSE, Tick, Ticks
from monitor.times import DAY

_SYMBOL = "returns"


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
        self, name: str = DEFAULT_MODEL, *, levels: Sequence[float] = DEFAULT_LEVELS
    ) -> None:
        self._engine = Engine(EngineSettings(DAY, name, tuple(levels)))
        self._count = 0

    def learn_one(self, log_return: float) -> None:
        """An unusable return raises `InputError` and changes nothing."""
        time = self._count * DAY
        tick = tick_of(TickRecord(_SYMBOL, 0, return_=log_return))._replace(time=time)
        self._count += 1
        self._engine.advance(Ticks.of([tick, Tick(_SYMBOL, time, self._count, CLOSE)]))

    def predict_one(self) -> Forecast | None:
        """The forecast for the next return; None during warm-up."""
        if not self._count:
            return None
        sigma, var, es = self._engine.standing(_SYMBOL).tolist()
        levels = self._engine.settings.levels
        by_level = (dict(zip(levels, figures.tolist(), strict=False)) for figures in (var, es))
        return None if math.isnan(sigma) else Forecast(sigma, *by_level)
