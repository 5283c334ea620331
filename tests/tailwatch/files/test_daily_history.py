import pytest

from monitor.times import DAY, HOUR, MINUTE
from tailwatch.files.timeline import spool
from tests.tailwatch.files.samples import at, csv, skips, ticks

TODAY = at("2024-03-05")


def days(first, last, clock=0, symbol="A"):
    return [(TODAY + day * DAY + clock, symbol, 100 + day / 100) for day in range(first, last + 1)]


def session(day=0, start=14 * HOUR + 30 * MINUTE, count=12, step=5 * MINUTE):
    return [(TODAY + day * DAY + start + bar * step, "A", 100.5) for bar in range(count)]


def rows_of(history):
    return [(time, symbol, price) for symbol, time, price in ticks(history)]


INTRADAY = session() + session(1)
ARRANGEMENTS = {
    "history last": lambda daily: [INTRADAY, daily],
    "history first": lambda daily: [daily, INTRADAY],
    "history newest first": lambda daily: [INTRADAY, daily[::-1]],
    "one file in order": lambda daily: [sorted(daily + INTRADAY)],
    "one file, history first": lambda daily: [daily + INTRADAY],
    "one file, history last": lambda daily: [INTRADAY + daily],
}


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
@pytest.mark.parametrize("overlap", [0, 2])
def test_history_comes_first_and_leaves_the_bar_to_the_intraday_rows(
    read, monkeypatch, arrangement, overlap
):
    monkeypatch.setattr(spool, "BLOCK_ROWS", 64)
    files = ARRANGEMENTS[arrangement](days(-300, overlap - 1))
    history = read(*(csv(*rows) for rows in files))
    assert rows_of(history) == days(-300, -1) + INTRADAY
    assert history.bar == 5 * MINUTE
    assert [count for why, count, _ in skips(history) if "look ahead" in why] == [2] * bool(overlap)


def test_daily_rows_after_the_last_intraday_day_are_kept(read):
    history = read(csv(*days(-30, 9)), csv(*INTRADAY))
    assert rows_of(history) == days(-30, -1) + INTRADAY + days(2, 9)


def test_history_stamped_at_the_close(read):
    history = read(csv(*INTRADAY), csv(*days(-300, 1, 21 * HOUR)))
    assert rows_of(history) == days(-300, -1, 21 * HOUR) + INTRADAY
    assert history.bar == 5 * MINUTE


def test_file_that_would_all_look_ahead(read):
    history = read(csv(*days(0, 1)), csv(*INTRADAY))
    assert rows_of(history) == INTRADAY
    assert skips(history)[0][1:] == (2, (2, 3))


def test_symbol_with_only_daily_rows_keeps_them(read):
    other = days(-300, 2, symbol="B")
    history = read(csv(*INTRADAY), csv(*days(-300, 2), *other))
    assert [row for row in rows_of(history) if row[1] == "B"] == other


@pytest.mark.parametrize("step", [MINUTE, 4 * HOUR])
def test_midnight_of_a_market_that_never_closes_is_no_daily_row(read, step):
    hours = session(start=0, count=2 * DAY // step, step=step)
    for files in [days(-300, -1) + hours], [days(-300, 1), hours]:
        history = read(*(csv(*rows) for rows in files))
        assert rows_of(history) == days(-300, -1) + hours
        assert history.bar == step


def test_lone_tick_of_a_quiet_day_is_no_daily_row(read):
    assert not read(csv(*INTRADAY), csv(*session(2, count=1))).skipped


def test_live_last_row_does_not_make_daily_rows_intraday(read):
    history = read(csv(*days(-300, 0), *session(count=1)))
    assert not history.skipped
    assert history.bar == DAY
