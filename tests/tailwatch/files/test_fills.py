from datetime import datetime

import polars as pl
import pytest

from monitor.errors import InputError
from monitor.pipeline.events import End, PositionChange
from monitor.portfolios.definition import Fill
from monitor.ticks import Tick, Ticks
from tailwatch.files.fills import Fills, read_fills
from tailwatch.files.options import ReadOptions
from tailwatch.replaying.fills import steps_with

HEADER = "time,portfolio,symbol,quantity,price"
TIME = "2024-01-31T16:00:00Z"
MICROSECONDS = 1_706_716_800_000_000


@pytest.fixture
def read(tmp_path):
    def fills_in(text):
        (tmp_path / "fills.csv").write_text(text)
        return [fill for _, fill in read_fills(tmp_path / "fills.csv", ReadOptions()).rows]

    return fills_in


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n{TIME},tech,AAPL,-1500,251.25",
        "Date;Time;Account;Ticker;Qty;Price\n31.01.2024;16:00;tech;AAPL;-1.500,00;251,25",
        f'Blotter\n\n{HEADER}\n{TIME}, tech ,AAPL,"(1,500.00)",$251.25\n',
        f"{HEADER},side\n{TIME},tech,AAPL,1500,251.25,S",
        f"{HEADER},Action\n{TIME},tech,AAPL,1500,251.25,SELL",
    ],
)
def test_a_sale_however_it_is_written(read, text):
    [fill] = read(text)
    assert fill == Fill("tech", fill.id, MICROSECONDS, "AAPL", -1500, 251.25)


def test_equal_rows_are_two_fills_whose_ids_do_not_depend_on_their_lines(read):
    row = f"{TIME},tech,AAPL,5,2.5\n"
    ids = [fill.id for fill in read(f"{HEADER}\n{row}{row}")]
    later = read(f"{HEADER}\n2024-01-30T16:00:00Z,tech,B,1,2.5\n{row}{row}")
    assert len(set(ids)) == 2
    assert [fill.id for fill in later[1:]] == ids


def test_a_frames_cancellation_follows_its_fill():
    frame = pl.DataFrame(
        {
            "time": [datetime.fromisoformat(TIME)] * 2,
            "portfolio": "tech",
            "symbol": [None, "AAPL"],
            "quantity": [None, 5],
            "price": [None, 2.5],
            "id": [None, 7],
            "cancels": [7.0, float("nan")],
        }
    )
    (_, fill), (_, cancellation) = read_fills(frame, ReadOptions()).rows
    assert (fill.id, fill.replaces, cancellation.replaces) == ("7", None, "7")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (f"2,{TIME},tech,AAPL,many,2.5,", "quantity 'many' is not a number"),
        (f"2,{TIME},tech,AAPL,5%,2.5,", "quantity '5%' is not a number"),
        (f"2,{TIME},tech,AAPL,5,2.5,free", "fee 'free' is not a number"),
        (f"2,{TIME},tech,AAPL,5,,", "fill 2 has no price"),
        (f"2,{TIME},,AAPL,5,2.5,", "the portfolio is missing"),
        ("2,soon,tech,AAPL,5,2.5,", "the time is missing or cannot be read"),
        (f"2,{TIME},tech,AAPL,5,2,5,1,1", "the row has more or fewer cells"),
        (f"1,{TIME},tech,AAPL,6,2.5,", "line 2 has the id 1 too"),
    ],
)
def test_a_bad_row_is_an_error_with_its_line(read, row, words):
    with pytest.raises(InputError, match=f"fills.csv line 3: {words}"):
        read(f"id,{HEADER},fee\n1,{TIME},tech,AAPL,5,2.5,1\n{row}\n3,{TIME},tech,AAPL,5,2.5,1")


def test_a_missing_column_is_named(read):
    with pytest.raises(InputError, match="has no column portfolio"):
        read(f"time,symbol,quantity,price\n{TIME},AAPL,5,2.5")


def test_fills_go_in_before_their_ticks_and_never_too_many_ahead():
    rows = tuple((at, Fill("tech", str(at), at, "A", 1, 1)) for at in range(150_000))
    ticks = Ticks.of([Tick("A", time, 1.0, 0) for time in range(0, 140_000, 1000)])
    fed = seen = 0
    newest = -1
    for step in steps_with(Fills("", rows), [ticks[:130], ticks[130:]], End()):
        for event in step:
            if isinstance(event, PositionChange):
                assert newest < event.change.time == fed < newest + 100_000
                fed += 1
            elif isinstance(event, Ticks):
                newest = event.time.max()
                seen += len(event)
    assert (fed, seen, event) == (len(rows), len(ticks), End())
