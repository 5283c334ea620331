"""Trading time to an expiry."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.engine.market import calendar_for
from monitor.portfolios.definition import Portfolio
from monitor.seasons.sessions import SESSION, open_time, usable
from monitor.settings import EngineSettings
from monitor.times import DAY

Times = NDArray[np.int64]

_THURSDAY, _SUNDAY = 3, 6  # Times count from a Thursday.


class Clock(NamedTuple):
    interval: int
    sessions: Records
    day_length: int
    skips_weekends: bool
    """With no calendar, daily bars do until one is dated a Sunday."""

    @classmethod
    def of(cls, portfolio: Portfolio, settings: EngineSettings) -> Self:
        calendar = calendar_for(settings, portfolio.name)
        sessions = calendar.sessions.copy() if calendar else np.zeros(0, SESSION)
        day_length = calendar.day_length if calendar else DAY
        return cls(settings.bar, sessions, day_length, settings.bar == DAY)

    @property
    def bars_a_day(self) -> float:
        return self.day_length / self.interval

    def having_seen(self, ends: Times) -> "Clock":
        if self.skips_weekends and ((ends // DAY + _THURSDAY) % 7 == _SUNDAY).any():
            return self._replace(skips_weekends=False)
        return self

    def last_bar(self, expiry: int) -> int:
        """The end of the bar that settles it. Daily rows are dated midnight."""
        if expiry % DAY == 0 and self.interval < DAY:
            closes = self.sessions["close"]
            closes = closes[(expiry < closes) & (closes <= expiry + DAY)]
            expiry = int(closes[-1]) if len(closes) else expiry + DAY
        return -(-expiry // self.interval) * self.interval

    def bars_from(self, now: int, times: Times) -> Floats:
        """Negative for the past."""
        times = np.append(times, now)
        interval = self.interval
        if _to_open_times(self.sessions, now, times):
            interval = interval if interval < DAY else interval // DAY * self.day_length
        elif self.skips_weekends:
            weeks, rest = np.divmod(times + _THURSDAY * DAY, 7 * DAY)
            times = weeks * 5 * DAY + np.minimum(rest, 5 * DAY)
        return np.asarray((times[:-1] - times[-1]) / interval)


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
        time = max(times[place], sessions[0].open)
        times[place] = open_time(sessions, time) + int(open_share * past_the_table)
    return True
