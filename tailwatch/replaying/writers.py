"""A replay's files: forecasts as CSV and alerts as JSON Lines."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import msgspec
import polars as pl

from monitor.engine.output import Output
from monitor.errors import InputError
from tailwatch.files.spreadsheet import defuse
from tailwatch.replaying.run import forecast_frame

STANDARD_OUTPUT = Path("-")


@contextlib.contextmanager
def writing(path: Path | None) -> Iterator[IO[bytes] | None]:
    if path is None or path == STANDARD_OUTPUT:
        yield sys.stdout.buffer if path else None
        return
    try:
        file = path.open("wb")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    with file:
        yield file


def write_forecasts(file: IO[bytes], output: Output, *, header: bool) -> None:
    frame = forecast_frame(output.forecasts()).with_columns(defuse(pl.col("symbol")))
    frame.write_csv(file, include_header=header, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ")


def write_alerts(file: IO[bytes], output: Output) -> None:
    file.write(msgspec.json.Encoder().encode_lines(output.alerts))
