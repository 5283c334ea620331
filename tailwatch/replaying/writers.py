"""A replay's files: forecasts and days as CSV, and alerts as JSON Lines."""

import io

import msgspec
import polars as pl

from monitor.engine.columns import Columns
from monitor.engine.output import Output
from tailwatch.files.spreadsheet import defuse
from tailwatch.replaying.run import replayed_frame


def as_csv(columns: Columns, *, header: bool) -> bytes:
    frame = replayed_frame(columns)
    text = io.BytesIO()
    frame = frame.with_columns(defuse(pl.col("symbol")))
    frame.write_csv(text, include_header=header, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ")
    return text.getvalue()


def alerts_as_json_lines(output: Output) -> bytes:
    return msgspec.json.Encoder().encode_lines(output.alerts)
