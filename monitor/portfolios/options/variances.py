"""The variance of an underlying's return from now to an expiry.

It is that of the GARCH in `history`, which fades from today's to the usual. The usual is measured
on returns as they came, nights included, and over months even where bars are short.
"""

from typing import NamedTuple, Self

import numpy as np

from monitor.arrays import Floats
from monitor.models.interface import SMALLEST_SIGMA
from monitor.portfolios.history import LARGEST_RESIDUAL, LONG_RUN, PERSISTENCE, REACTION, History
from monitor.portfolios.options.clock import Step

_FADING = REACTION + PERSISTENCE
_SETTLING = 30


class Variances(NamedTuple):
    """The fields have one shape, or broadcast to one."""

    bars: Floats
    """Since the first move."""
    current: Floats
    long_run: Floats
    """Both are of returns over their time-of-day factor."""
    square: Floats
    span: Floats
    """The mean squared return of a bar, and the mean trading time that one took."""

    @classmethod
    def of(cls, history: History, mean_square_factor: float) -> Self:
        """For members whose past is known only by the portfolio's history."""
        known = history.volatilities
        bars = np.minimum(known["returns"], LONG_RUN) * 1.0
        long_run = known["long_run"]
        square = long_run * mean_square_factor
        return cls(*np.array([bars, known["variance"], long_run, square, np.ones(len(known))]))

    def after(self, simple_returns: Floats, step: Step) -> "Variances":
        bars = self.bars + ((self.bars > 0) | (simple_returns != 0))
        is_settled = (bars > _SETTLING) & (self.current > SMALLEST_SIGMA**2)
        most = np.where(is_settled, LARGEST_RESIDUAL**2 * self.current, np.inf)
        squares = np.minimum(np.square(simple_returns / step.factor), most)
        long_run = self.long_run + (squares - self.long_run) / np.clip(bars, 1, LONG_RUN)
        current = REACTION * squares + PERSISTENCE * self.current + (1 - _FADING) * long_run
        memory = np.clip(bars, 1, step.memory)
        return Variances(
            bars,
            np.where(is_settled, current, long_run),
            long_run,
            self.square + (squares * step.factor**2 - self.square) / memory,
            self.span + (step.span - self.span) / memory,
        )

    def over(self, bars: Floats) -> Floats:
        excess = self.current / np.maximum(self.long_run, SMALLEST_SIGMA**2) - 1
        weighted = bars + excess * (1 - _FADING**bars) / (1 - _FADING)
        return np.asarray(np.maximum(weighted, 0) * self.square / np.where(self.span, self.span, 1))
