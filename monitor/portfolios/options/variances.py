"""The variance of an underlying's return from now to an expiry.

    v <- 0.06 r² + 0.92 v + 0.02 (the long-run mean of r²)

So it fades from the variance of today to the usual one. The usual one is measured
on returns as they came, nights included, and over months even where bars are short.
"""

from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.engine.past import LARGEST_RESIDUAL, SETTLING
from monitor.models.interface import SMALLEST_SIGMA

REACTION = 0.06
PERSISTENCE = 0.92

_FADING = REACTION + PERSISTENCE
_LONG_RUN = 500
_DAYS_REMEMBERED = 60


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

    def after(
        self, simple_returns: Floats, factors: Floats, spans: Floats, bars_a_day: float
    ) -> "Variances":
        """A return of NaN is no bar. `spans` are the bars' trading times."""
        bars = self.bars + ((self.bars > 0) | (simple_returns != 0))
        is_settled = (bars > SETTLING) & (self.current > SMALLEST_SIGMA**2)
        most = np.where(is_settled, LARGEST_RESIDUAL**2 * self.current, np.inf)
        squares = np.minimum(np.square(simple_returns / factors), most)
        counted = np.maximum(bars, 1)
        long_run = self.long_run + (squares - self.long_run) / np.minimum(counted, _LONG_RUN)
        current = REACTION * squares + PERSISTENCE * self.current + (1 - _FADING) * long_run
        memory = np.minimum(counted, max(_LONG_RUN, _DAYS_REMEMBERED * bars_a_day))
        after = Variances(
            bars,
            np.where(is_settled, current, long_run),
            long_run,
            self.square + (squares * factors**2 - self.square) / memory,
            self.span + (spans - self.span) / memory,
        )
        if not (is_still := np.isnan(simple_returns)).any():
            return after
        return Variances(*(np.where(is_still, *pair) for pair in zip(self, after, strict=True)))

    def over(self, bars: Floats) -> Floats:
        excess = self.current / np.maximum(self.long_run, SMALLEST_SIGMA**2) - 1
        weighted = bars + excess * (1 - _FADING**bars) / (1 - _FADING)
        return np.asarray(np.maximum(weighted, 0) * self.square / np.where(self.span, self.span, 1))
