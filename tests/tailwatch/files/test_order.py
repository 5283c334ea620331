import random
from datetime import UTC, datetime
from itertools import permutations

import pytest

from monitor.times import DAY, from_datetime
from tests.tailwatch.files.samples import csv, values

START = 1_700_000_000


def feed(minutes, symbol="A"):
    """Each row's price is its minute."""
    return [(START + 60 * minute, symbol, minute) for minute in minutes]


@pytest.mark.parametrize(
    "minutes",
    [
        [1, 3, 2, 4],
        [*range(2, 50), 1, *range(50, 99), 7],
        [100 + (row ^ 1 if row % 4 < 2 else row) / 8 for row in range(400)],
    ],
    ids=["one late", "two far behind", "constant jitter"],
)
def test_late_ticks_stay_late(read, minutes):
    history = read(csv(*feed(minutes)))
    assert values(history) == minutes
    assert "sorted" not in history.description


@pytest.mark.parametrize(
    "minutes",
    [random.Random(1).sample(range(1, 100), 99), [*range(50, 100), *range(1, 50)]],
    ids=["shuffled", "blocks swapped"],
)
def test_unsorted_table_is_sorted(read, minutes):
    history = read(csv(*feed(minutes)))
    assert values(history) == sorted(minutes)
    assert "sorted" in history.description


def test_newest_first_is_reversed_with_its_ties(read):
    rows = (START + 9, "A", 4), (START + 5, "A", 3), (START + 5, "A", 2), (START, "A", 1)
    assert values(read(csv(*rows))) == [1, 2, 3, 4]


def test_symbols_in_blocks_are_merged_by_time_around_a_late_tick(read):
    history = read(csv(*feed([1, 5, 3, 7]), *feed([2, 4, 6], "B")))
    assert values(history) == [1, 2, 4, 5, 3, 6, 7]


def test_rows_at_one_time_keep_their_order(read):
    rows = [(START + second, f"S{price}", price) for price in range(1, 200) for second in (0, 1)]
    assert values(read(csv(*rows))) == [*range(1, 200)] * 2


def test_files_of_one_symbol_may_come_in_any_order(read):
    files = csv(*feed([1, 2])), csv((START + 120, "A", 2.5), *feed([3])), csv(*feed([5, 4]))
    for order in permutations(files):
        assert values(read(*order)) == [1, 2, 2.5, 3, 4, 5]


def test_simulated_future_is_kept(read):
    assert values(read(csv("2999-01-01,A,1", "2999-01-02,A,2", "2024-01-01,B,3"))) == [3, 1, 2]


def test_max_ahead_decides_whether_a_future_row_may_make_others_late(read):
    tomorrow = from_datetime(datetime.now(UTC)) + DAY
    content = csv(*feed([1]), (tomorrow, "A", 9), *feed([2, 3]))
    assert values(read(content)) == [1, 2, 3]
    assert values(read(content, max_ahead=2 * DAY)) == [1, 9, 2, 3]


def test_one_future_row_does_not_make_a_feed_look_unsorted(read):
    minutes = [1, *range(3, 50), 2, 50]
    assert values(read(csv("32000000000,A,99", *feed(minutes)))) == minutes
