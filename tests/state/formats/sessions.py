"""What `sessions-1.gz` was fed, by the release with format 1: 15-minute bars, with wide nights.

`hedged` was changed to 120 A from offset 41 of partition 0, and `WAITING` had come. B was three
bars behind A, so those waited. `unpriced` had waited long enough for Z, which never ticks.
"""

import numpy as np

from monitor.portfolios.definition import Change
from monitor.ticks import Ticks
from monitor.times import DAY, HOUR, MINUTE, SECOND

BAR = 15 * MINUTE
BARS, SAVED = 26 * 45, 26 * 40 + 12
TABLES = {
    "hedged": {"positions": {"A": 100, "B": -100}, "model": "fhs", "limits": {"var": 10}},
    "calm": {"positions": {"A": 100, "B": 100}, "model": "fhs", "limits": {"var": 250}},
    "weighted": {"weights": {"A": 0.5, "B": 0.5}},
    "unpriced": {"positions": {"A": 1, "Z": 1}, "model": "fhs"},
}

_day, _bar = np.divmod(np.arange(BARS), 26)
ENDS = (17_000 + _day) * DAY + 14 * HOUR + (_bar + 1) * BAR
_noise = np.random.RandomState(4).standard_normal((BARS, 3))  # Its stream is the same in any NumPy.
_returns = 0.002 * np.where(_bar, 1, 6)[:, None] * (_noise[:, :1] + 0.3 * _noise[:, 1:])
_PRICES = (100 * np.exp(_returns.cumsum(axis=0))).round(4)


def _ticks(is_chosen):
    row, member = np.nonzero(is_chosen)
    columns = member.astype(np.int32), ENDS[row] - SECOND, _PRICES[row, member]
    return Ticks(["A", "B"], *columns, np.zeros(len(row), np.uint8))


_is_before = np.arange(BARS)[:, None] < [SAVED, SAVED - 3]
BEFORE, AFTER = _ticks(_is_before), _ticks(~_is_before)
WAITING = Change("hedged", {"B": -110}, int(ENDS[SAVED + 5]))
