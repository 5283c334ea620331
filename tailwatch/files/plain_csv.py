"""A history as CSV that reads back to the same ticks."""

import io
from collections.abc import Iterator

import polars as pl

from consumers.wire.detail_names import FIGURES
from monitor.errors import InputError
from tailwatch.files.history import History
from tailwatch.files.spreadsheet import defuse


def as_plain_csv(history: History, *, with_details: bool = False) -> Iterator[bytes]:
    """`time,symbol,price`, or `time,symbol,return` with log returns as fractions."""
    if history.has_prices and not history.priced:
        raise InputError("some files hold prices and others returns; convert each kind apart")
    symbols = pl.select(defuse(pl.lit(pl.Series(history.symbols)))).to_series()
    for index, batch in enumerate(history.batches()):
        columns = {
            "time": pl.Series(batch.time).cast(pl.Datetime("us")),
            "symbol": symbols.gather(batch.symbol),
            "price" if history.priced else "return": pl.Series(batch.value),
        }
        if with_details:
            details = batch.every_detail()
            columns |= {name: pl.Series(details[name].copy()).fill_nan(None) for name in FIGURES}
            columns["id"] = pl.Series(details["id"].copy()).replace(0, None)
        text = io.BytesIO()
        pl.DataFrame(columns).write_csv(
            text, include_header=not index, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ"
        )
        yield text.getvalue()
