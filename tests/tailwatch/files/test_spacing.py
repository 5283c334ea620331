from itertools import accumulate

import pytest

from monitor.times import DAY, HOUR, MILLISECOND, MINUTE, SECOND
from tests.tailwatch.files.samples import at, csv

MIDNIGHT = at("2024-01-01")


def rows(first, gaps, symbol="A"):
    return [(time, symbol, 1) for time in accumulate(gaps, initial=MIDNIGHT + first)]


WEEK = [DAY] * 4 + [3 * DAY]
BARS = {
    "daily at midnight": (rows(0, WEEK * 3), DAY),
    "daily at the close, over a clock change": (rows(21 * HOUR, [*WEEK, 23 * HOUR, *WEEK]), DAY),
    "daily, two on one day in UTC": (rows(HOUR // 2, [*WEEK, 23 * HOUR, *WEEK]), 12 * HOUR),
    "weekly": (rows(0, [7 * DAY, 6 * DAY, 8 * DAY]), DAY),
    "one date": (rows(0, []), DAY),
    "hourly at half past": (rows(HOUR // 2, [HOUR] * 6 + [18 * HOUR]), HOUR),
    "hourly with a short last bar": (rows(HOUR // 2, [HOUR] * 6 + [HOUR // 2]), 30 * MINUTE),
    "five minutes with a live last row": (rows(0, [5 * MINUTE] * 9 + [83 * SECOND]), 5 * MINUTE),
    "minutes named by their last millisecond": (rows(-MILLISECOND, [MINUTE] * 5), MINUTE),
    "illiquid minutes": (rows(0, [gap * MINUTE for gap in (4, 7, 2, 31, 9, 2)]), MINUTE),
    "illiquid, often two apart": (rows(MINUTE, [2 * MINUTE] * 5 + [MINUTE] * 2), MINUTE),
    "ten seconds": (rows(0, [10 * SECOND] * 9), 10 * SECOND),
    "illiquid ten seconds": (rows(0, [gap * 10 * SECOND for gap in range(1, 30)]), 10 * SECOND),
    "symbols out of step": (rows(0, [HOUR] * 5) + rows(MINUTE, [HOUR] * 5, "B"), HOUR),
    "daily and hourly": (rows(0, WEEK * 9) + rows(0, [HOUR] * 5, "B"), HOUR),
}
TICKS = {
    "to the millisecond": rows(0, [gap * MILLISECOND for gap in (3, 250, 0, 1700, 41)]),
    "busy, to the second": rows(0, [0, SECOND, 0, 0, SECOND] * 20),
    "quiet, to the second": rows(0, [gap * SECOND for gap in range(1, 40)]),
    "beside a daily symbol": rows(0, WEEK * 9) + rows(0, [SECOND, 3 * SECOND], "B"),
}


@pytest.mark.parametrize("case", BARS)
def test_bars_keep_one_row_each(read, case):
    content, interval = BARS[case]
    assert read(csv(*content)).bar == interval
    assert len({(symbol, -time // interval) for time, symbol, _ in content}) == len(content)


@pytest.mark.parametrize("case", TICKS)
def test_ticks_get_a_minute(read, case):
    assert read(csv(*TICKS[case])).bar == MINUTE


def test_overlapping_daily_files_are_still_daily(read):
    history = read(csv(*rows(0, WEEK)), csv(*rows(DAY, WEEK)))
    assert history.bar == DAY
    assert "daily" in history.bar_reason
