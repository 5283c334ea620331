from datetime import date
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest

from monitor.errors import InputError
from tailwatch.files.history import ReadOptions, history_of_frame
from tests.tailwatch.files.samples import at, skips, ticks, times

DAYS = ["2024-01-02", "2024-01-03"]
POLARS = pl.DataFrame({"time": DAYS, "symbol": "A", "price": [0.1, 3.0]})
PANDAS = pd.DataFrame({"time": pd.to_datetime(DAYS), "symbol": "A", "price": [0.1, 3.0]})
MOMENT = pl.col("time").str.to_datetime("%F", time_unit="ns")
FRAMES = {
    "polars text": POLARS.cast(pl.String),
    "polars lazy": POLARS.lazy(),
    "polars dates": POLARS.with_columns(time=MOMENT.dt.date()),
    "polars zone": POLARS.with_columns(time=MOMENT.dt.convert_time_zone("Asia/Tokyo")),
    "polars epochs": POLARS.with_columns(time=MOMENT.dt.epoch("ns")),
    "polars digits": POLARS.with_columns(time=pl.Series([20240102, 20240103])),
    "polars categories": POLARS.cast({"symbol": pl.Categorical, "price": pl.Decimal(9, 2)}),
    "pandas": PANDAS,
    "pandas seconds": PANDAS.astype({"time": "datetime64[s]"}),
    "pandas zone": PANDAS.assign(time=pd.to_datetime(DAYS, utc=True).tz_convert("Asia/Tokyo")),
    "pandas objects": PANDAS.assign(
        time=list(map(date.fromisoformat, DAYS)), price=[Decimal("0.1"), 3]
    ),
    "pandas extension types": PANDAS.astype({"symbol": "category", "price": "Float64"}),
    "pandas time index": PANDAS.set_index("time").rename_axis(None),
    "pandas period index": PANDAS.set_index("time").to_period("D"),
    "pandas index kept as a column": PANDAS.set_index("time", drop=False),
    "pandas two-level index": PANDAS.set_index(["symbol", "time"]),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_frame_reads_like_a_file(kind):
    assert ticks(history_of_frame(FRAMES[kind])) == [("A", at(DAYS[0]), 0.1), ("A", at(DAYS[1]), 3)]


def test_timezone_applies_to_typed_times():
    history = history_of_frame(PANDAS, ReadOptions(timezone="Asia/Tokyo"))
    assert times(history) == [at(f"{day}T00:00+09:00") for day in DAYS]


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_nanoseconds_round_up_into_their_bar(zone):
    time = pl.Series([at(DAYS[0]) * 1000 + 1]).cast(pl.Datetime("ns", zone))
    assert times(history_of_frame(pl.DataFrame({"time": time, "price": 1}))) == [at(DAYS[0]) + 1]


@pytest.mark.parametrize(
    ("column", "reason"),
    [("time", "time is missing"), ("symbol", "symbol is empty"), ("price", "price is missing")],
)
def test_missing_value_is_skipped_by_row_position(column, reason):
    frame = PANDAS.copy()
    frame.loc[1, column] = None
    assert skips(history_of_frame(frame)) == [(reason, 1, (1,))]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ([1, 2], "cannot read a list"),
        (PANDAS.drop(columns="time"), "no time column"),
        (PANDAS[:0], "no rows"),
        (POLARS.with_columns(price=[1, 2]), "row 0: '<List.*price is not a number"),
        (POLARS.with_columns(price=True), "row 0: 'true' cannot be used"),
        (POLARS.with_columns(price=MOMENT), "price is not a number"),
    ],
)
def test_unusable_frame_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        history_of_frame(frame)
