"""A candle's open, high and low, sizes and ids, from files and frames."""

import math
import random

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tailwatch.files.history import history_of_frame
from tailwatch.files.plain_csv import as_plain_csv
from tailwatch.files.timeline import merging, spool
from tests.tailwatch.files.samples import csv, ticks

START = 1_700_000_040


def candles(count=60, level=100, seed=1):
    dice = random.Random(seed)
    rows = []
    for minute in range(count):
        path = [level := round(level * math.exp(dice.gauss(0, 0.002)), 3) for _ in range(6)]
        ends = {"open": path[0], "high": max(path), "low": min(path), "close": path[-1]}
        rows.append({"time": START + 60 * minute, **ends, "size": dice.randrange(1, 9000)})
    return pl.DataFrame(rows)


CANDLES = candles()
FIGURES = ["open", "high", "low", "size"]


def read_back(history, symbol=None):
    """With the fields that no row has left out."""
    names, times, prices = zip(*ticks(history), strict=True)
    details = np.concatenate([batch.every_detail() for batch in history.batches()])
    frame = pl.DataFrame({"time": np.array(times) // 10**6, "close": prices})
    frame = frame.with_columns(pl.Series(n, details[n].copy()).fill_nan(None) for n in FIGURES)
    frame = frame.filter(pl.Series([symbol in (None, name) for name in names]))
    return {column.name: column.to_list() for column in frame if column.count()}


def columns_of(frame, without=()):
    return frame.drop(without).to_dict(as_series=False)


@pytest.mark.parametrize(
    "header",
    [
        "time,open,high,low,close,volume",
        "Date,Open Price,High Price,Low Price,Last,Vol.",
        "timestamp,1. open,2. high,3. low,4. close,5. volume",
        "time,o,h,l,c,v",
        "Zeit,Eröffnung,Hoch,Tief,Schluss,Volumen",
        "time,SPY.Open,SPY.High,SPY.Low,SPY.Close,SPY.Volume",
        "V1,V2,V3,V4,V5,V6",
        "",
    ],
)
def test_candles_are_read_under_any_headings(read, header):
    assert read_back(read(csv(*CANDLES.rows(), header=header).lstrip())) == columns_of(CANDLES)


def test_headerless_candles_in_another_order_and_with_an_average(read):
    average = ((pl.col("high") + pl.col("low")) / 2).alias("average")
    rows = CANDLES.select("time", "low", "high", "open", "close", average, "size")
    history = read(rows.write_csv(include_header=False), price_column="5")
    assert read_back(history) == columns_of(CANDLES)
    assert "open, high, low from column 4, column 3, column 2; size from column 7" in (
        history.description
    )


@pytest.mark.parametrize("kind", [pl.DataFrame, pd.DataFrame])
def test_data_frame(kind):
    assert read_back(history_of_frame(kind(columns_of(CANDLES)))) == columns_of(CANDLES)


@pytest.mark.parametrize("has_header", [True, False])
def test_range_of_an_adjusted_close_is_adjusted_alike(read, has_header):
    factor = pl.when(pl.int_range(pl.len()) < 30).then(0.25).otherwise(1)
    rows = CANDLES.select(pl.exclude("size"), (pl.col("close") * factor).alias("Adj Close"), "size")
    history = read(rows.write_csv(include_header=has_header))
    wanted = CANDLES.with_columns(pl.col("open", "high", "low", "close") * factor)
    assert read_back(history) == {n: pytest.approx(c) for n, c in columns_of(wanted).items()}
    assert "scaled by the price over" in history.description


def test_range_that_is_adjusted_already_is_not_adjusted_again(read):
    rows = CANDLES.with_columns(adjusted="close", close=pl.col("close") * 4)
    assert read_back(read(rows.write_csv())) == columns_of(CANDLES)


SESSION = pl.col("high").cum_max() + 1, pl.col("low").cum_min() - 1


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (CANDLES, {"price_column": "open"}),
        (CANDLES.rename({"close": "bid"}), {"price_column": "bid"}),
        (CANDLES.rename({"close": "bid", "open": "ask"}), {}),
        (CANDLES.with_columns(log=0.001), {"return_column": "log"}),
        (CANDLES.with_columns(pl.col("close") * 2), {}),
        (CANDLES.with_columns(pl.col("close") / 2).rename({"close": "adj close"}), {}),
        (CANDLES.with_columns(*SESSION), {}),
    ],
    ids=["open", "bid", "mid", "return", "other level", "adjusted alone", "the session's"],
)
def test_range_of_something_else_is_not_taken(read, rows, options):
    history = read(rows.write_csv(), **options)
    assert read_back(history).keys() <= {"time", "close", "size"}
    assert "high and low not used" in history.description


def test_running_total_is_no_size(read):
    rows = CANDLES.select("time", "close", volume=pl.col("size").cum_sum())
    assert not read(rows.write_csv()).has_details


def test_file_with_no_such_columns_has_no_details(read):
    history = read(CANDLES.select("time", "close").write_csv())
    assert [batch.details for batch in history.batches()] == [None]


def test_each_instrument_of_a_wide_table_has_its_own(read):
    own = {"A": CANDLES, "B": candles(level=20, seed=2), "C": CANDLES.select("time", "close")}
    named = (rows.select(pl.exclude("time").name.prefix(f"{name}.")) for name, rows in own.items())
    history = read(pl.concat([CANDLES.select("time"), *named], how="horizontal").write_csv())
    assert {name: read_back(history, name) for name in own} == {
        name: columns_of(rows) for name, rows in own.items()
    }


def test_details_stay_with_their_rows_through_sorting_and_merging(read, monkeypatch):
    monkeypatch.setattr(spool, "BLOCK_ROWS", 16)
    monkeypatch.setattr(merging, "_PAGES_IN_A_BLOCK", 4)
    plain = CANDLES.select("time", "close")
    other = candles(level=20, seed=2)
    files = plain, CANDLES.reverse(), other.sample(fraction=1, shuffle=True, seed=1), plain
    history = read(*(rows.write_csv() for rows in files))
    assert [read_back(history, name) for name in sorted(history.symbols)] == list(
        map(columns_of, (plain, CANDLES, other, plain))
    )


@pytest.mark.parametrize("cell", ["0", "-1", "inf", "1e999", "soon"])
def test_bad_high_is_left_out_and_told_but_the_row_is_kept(read, cell):
    rows = [list(row) for row in CANDLES.rows()]
    rows[3][2] = cell
    rows[5][2] = "null"
    history = read(csv(*rows, header=",".join(CANDLES.columns)))
    wanted = columns_of(CANDLES)
    wanted["high"][3] = wanted["high"][5] = None
    assert read_back(history) == wanted
    assert "unusable high left out of 1 row, at line 5" in history.description
    assert not history.skipped


def test_volume_follows_the_decimal_mark_of_the_price(read):
    history = read("Datum;Schluss;Vol.\n15.01.2024;1.058,5;59,5K\n16.01.2024;1.059,5;1.200\n")
    assert read_back(history)["size"] == [59_500, 1200]


def ids(history):
    return [id for batch in history.batches() for id in batch.every_detail()["id"].tolist()]


def test_ids_tell_trades_apart(read):
    rows = [(START, 1.5, id) for id in ("17", "a-1", "a-2", "a-1", "")]
    number, one, other, again, none = ids(read(csv(*rows, header="time,price,trade id")))
    assert (number, none) == (17, 0)
    assert 0 != one == again != other


def test_id_of_an_instrument_is_not_a_trades(read):
    assert ids(read(csv(*[(START, 1.5, 7)] * 4, header="time,price,id"))) == [0] * 4


def test_convert_keeps_its_three_columns_unless_asked(read):
    history = read(CANDLES.with_columns(id=pl.format("t{}", "time")).write_csv())
    assert b"".join(as_plain_csv(history)).startswith(b"time,symbol,price\n")
    again = read(b"".join(as_plain_csv(history, with_details=True)))
    assert read_back(again) == columns_of(CANDLES)
    assert ids(again) == ids(history)
