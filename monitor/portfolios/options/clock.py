"""Trading time to an expiry, and the time-of-day factors of a portfolio with options.

An option's gain is no guide to the time of day, so the factors are learned from the members.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Record, Records, cached, kernel
from monitor.horizons.paths import plan
from monitor.portfolios.history import LONG_RUN
from monitor.portfolios.series import PortfolioSeries
from monitor.seasons import factors
from monitor.seasons.sessions import open_time, usable
from monitor.times import DAY

Times = NDArray[np.int64]

_DAYS_REMEMBERED = 60
_PLANNED = 2000
_THURSDAY, _SUNDAY = 3, 6  # Times count from a Thursday.


class Step(NamedTuple):
    """One bar, as far as it is known before its prices are."""

    end: int
    factor: float
    span: float
    """Its trading time, in bars."""
    memory: float
    """How many such bars the usual variance is the mean of."""


class Clock:
    def __init__(self, series: PortfolioSeries) -> None:
        origin = series.simulation_start(series.symbols[0])
        self._series = series
        self._interval = series.settings.bar
        self._sessions = origin.sessions
        self._day_length = origin.day_length
        has_sundays = factors.has_learned_from(series.seasons, (_SUNDAY - _THURSDAY) * DAY)
        self.skips_weekends = self._interval == DAY and not has_sundays
        """With no calendar, daily bars do until one is dated a Sunday."""

    def last_bar(self, expiry: int) -> int:
        """The end of the bar that settles it. Daily rows are dated midnight."""
        if expiry % DAY == 0 and self._interval < DAY:
            closes = self._sessions["close"]
            closes = closes[(expiry < closes) & (closes <= expiry + DAY)]
            expiry = int(closes[-1]) if len(closes) else expiry + DAY
        return -(-expiry // self._interval) * self._interval

    def bars_between(self, begin: int, ends: Times) -> Floats:
        times = np.append(ends, begin)
        interval = self._interval
        if _to_open_times(self._sessions, begin, times):
            interval = interval if interval < DAY else interval // DAY * self._day_length
        elif self.skips_weekends:
            weeks, rest = np.divmod(times + _THURSDAY * DAY, 7 * DAY)
            times = weeks * 5 * DAY + np.minimum(rest, 5 * DAY)
        return np.asarray(np.maximum(times[:-1] - times[-1], 0) / interval)

    def step(self, begin: int, end: int) -> Step:
        seasons = self._series.seasons
        interval = self._interval
        day_length = self._day_length
        return Step(
            end,
            _factor(seasons, self._sessions, day_length, interval, begin, end),
            float(self.bars_between(begin, np.array([end]))[0]),
            max(LONG_RUN, _DAYS_REMEMBERED * day_length / interval),
        )

    def mean_square_factor(self) -> float:
        """Over the bars to come, the nights among them included."""
        ends = np.empty(_PLANNED, np.int64)
        scales = np.ones(_PLANNED)
        if self._series.bar["ticks"]:
            market = self._sessions, self._day_length, self._interval
            plan(self._series.seasons.copy(), *market, int(self._series.bar["end"]), ends, scales)
        return float(np.square(scales).mean())

    def learn(self, step: Step, returns: Floats, sigmas: Floats) -> None:
        """`step` must be the last that was asked for."""
        if (has_traded := ~np.isnan(returns)).any():
            size = float(np.abs(returns[has_traded]).mean()) / step.factor
            _learn(self._series.seasons, size, float(sigmas[has_traded].mean()), self._interval)
        self.skips_weekends &= (step.end // DAY + _THURSDAY) % 7 != _SUNDAY


@cached
@kernel
def _to_open_times(sessions: Records, now: int, times: Times) -> bool:
    """False, and they stay, if no calendar covers `now`."""
    if not usable(sessions, now):
        return False
    last = sessions[-1]
    open_share = open_time(sessions, last.close) / (last.close - sessions[0].open)
    for place in range(len(times)):
        past_the_table = max(times[place] - last.close, 0)
        times[place] = open_time(sessions, times[place]) + int(open_share * past_the_table)
    return True


@cached
@kernel
def _factor(
    seasons: Record, sessions: Records, day_length: int, interval: int, begin: int, end: int
) -> float:
    calendar = sessions[: usable(sessions, end)]
    return factors.factor(seasons, calendar, day_length, interval, begin, end)


@cached
@kernel
def _learn(seasons: Record, size: float, sigma: float, interval: int) -> None:
    factors.learn(seasons, size, sigma, interval)
