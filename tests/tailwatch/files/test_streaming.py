"""With tiny chunks, blocks and pages, a few hundred rows take every path that millions do."""

import gzip
import random
import tracemalloc
from datetime import date, timedelta

import polars as pl
import pytest

from monitor.errors import InputError
from monitor.times import DAY
from tailwatch.files.formats import grid
from tailwatch.files.sources import source, text
from tailwatch.files.timeline import merging, spool
from tests.tailwatch.files.packing import parquet
from tests.tailwatch.files.samples import at, csv, ticks, times, values

START = 1_700_000_000


@pytest.fixture
def shrink(monkeypatch):
    def shrink(size=1000, rows=32):
        monkeypatch.setattr(source, "CHUNK", size)
        monkeypatch.setattr(text, "BLOCK", size)
        monkeypatch.setattr(grid, "CHUNK_CELLS", 16 * rows)
        monkeypatch.setattr(spool, "BLOCK_ROWS", rows)
        monkeypatch.setattr(merging, "_PAGES_IN_A_BLOCK", 4)

    return shrink


DICE = random.Random(1)
FEED = [(START + row // 3 * 60, DICE.choice("ABé"), row + 1.5) for row in range(200)]
FRAME = pl.DataFrame(FEED, ["time", "symbol", "price"], orient="row")
FILES = {
    "in time order": [csv(*FEED)],
    "newest first": [csv(*FEED[::-1])],
    "by symbol": [csv(*sorted(FEED, key=lambda row: row[1]))],
    "shuffled": [csv(*DICE.sample(FEED, len(FEED)))],
    "late ticks": [csv(*((t - 600 * (int(p) % 29 == 0), s, p) for t, s, p in FEED))],
    "a future row": [csv(*FEED[:99], (START * 2, "A", 1), *FEED[99:])],
    "several files": [csv(*FEED[start::3]) for start in range(3)],
    "skipped rows": [csv(*((t, s, p if int(p) % 7 else "") for t, s, p in FEED))],
    "UTF-16 with Windows line ends": [csv(*FEED).replace("\n", "\r\n").encode("utf-16")],
    "line breaks in quotes": [
        csv(*((*row, '"a\n\n\n\n\nb"') for row in FEED), "x,A,1,", header="time,symbol,price,note")
    ],
    "wide": [
        csv(*((START + 60 * n, 90 + n / 8, n % 2 * "7.5") for n in range(200)), header="time,A,B")
    ],
    "gzip": [gzip.compress(csv(*FEED).encode())],
    "JSON Lines": [FRAME.write_ndjson()],
    "Parquet": [parquet(FRAME)],
}


@pytest.mark.parametrize("kind", FILES)
def test_chunk_boundaries_change_nothing(read, shrink, kind):
    def outcome():
        history = read(*FILES[kind])
        return ticks(history), history.skipped, history.symbols, history.description, history.bar

    whole = outcome()
    shrink(size=999)
    assert outcome() == whole


def test_last_row_can_overturn_the_order_of_day_and_month_even_in_a_pipe(pipe, shrink):
    shrink()
    history = pipe(csv(*["03/04/2024 10:00,A,1"] * 200, "03/13/2024 10:00,A,1").encode())
    assert times(history) == [at("2024-03-04T10:00")] * 200 + [at("2024-03-13T10:00")]
    assert "day first" not in history.description


def test_later_rows_can_overturn_the_decimal_mark(read, shrink):
    shrink()
    rows = [*["2024-01-02;A;1.234"] * 100, *["2024-01-03;A;999,5"] * 100]
    assert values(read(csv(*rows, header="time;symbol;price"))) == [1234] * 100 + [999.5] * 100


def test_later_rows_can_show_that_a_clock_has_seconds(read, shrink):
    shrink()
    rows = [*["20240102,105,A,1"] * 100, "20240102,100000,A,1"]
    assert times(read(csv(*rows, header="date,time,symbol,price")))[0] == at("2024-01-02T00:01:05")


def test_later_rows_can_show_that_small_epochs_are_milliseconds(read, shrink):
    shrink()
    days = range(400, 1400, 5)
    history = read(csv(*((day * DAY // 1000, "A", 1) for day in days)))
    assert times(history) == [day * DAY for day in days]


def test_instrument_that_starts_late_in_a_wide_table_is_read(read, shrink):
    shrink()
    rows = (
        (date(2020, 1, 1) + timedelta(n), 9 + n / 64, 7 - n / 64, "5" * (n == 199))
        for n in range(200)
    )
    assert read(csv(*rows, header="Date,A,B,NEW")).symbols == ["A", "B", "NEW"]


def test_error_in_the_last_row_comes_before_the_first_batch(read, shrink):
    shrink()
    with pytest.raises(InputError, match="line 202: a quoted cell"):
        read(csv(*FEED, f'{START},"A,1'))


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_memory_does_not_grow_with_the_rows(read, shrink, monkeypatch, step):
    """Of Python and numpy. benchmarks/reading.py measures the whole process."""
    shrink(size=65_536, rows=4096)
    monkeypatch.setattr(spool, "_IN_MEMORY", 1)

    def peak(rows):
        content = csv(*((START + row, "A", 1) for row in range(rows)[::step])).encode()
        tracemalloc.start()
        read(content)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(80_000) < 1.3 * peak(20_000)
