"""A replay's files: forecasts as CSV and alerts as JSON Lines."""

import contextlib
import gzip
import io
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec
import polars as pl

from monitor.engine.output import Output
from monitor.errors import InputError, TailwatchError
from tailwatch.files.spreadsheet import defuse
from tailwatch.replaying.run import forecast_frame

STANDARD_OUTPUT = Path("-")

Write = Callable[[bytes], object]


@contextlib.contextmanager
def writing(path: Path | None) -> Iterator[Write | None]:
    """A file takes its name only once it is whole. A name ending in .gz is compressed."""
    if path is None or path == STANDARD_OUTPUT:
        yield sys.stdout.buffer.write if path else None
        return
    is_special = path.exists() and not path.is_file()  # Such as a pipe, or /dev/null.
    target = path if is_special else path.resolve()
    draft = target if is_special else target.with_name(f"{target.name}.partial")
    try:
        file = draft.open("wb", buffering=0)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None

    def write(data: bytes) -> None:
        left = memoryview(gzip.compress(data, 1) if path.suffix == ".gz" else data)
        try:
            while left:
                left = left[file.write(left) :]
        except OSError as error:
            raise TailwatchError(f"cannot write {path}: {error.strerror}") from None

    try:
        with file:
            yield write
        if not is_special:
            draft.replace(target)
    finally:
        if not is_special:
            draft.unlink(missing_ok=True)


def forecasts_as_csv(output: Output, *, header: bool) -> bytes:
    frame, text = forecast_frame(output.forecasts()), io.BytesIO()
    frame = frame.with_columns(defuse(pl.col("symbol")))
    frame.write_csv(text, include_header=header, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ")
    return text.getvalue()


def alerts_as_json_lines(output: Output) -> bytes:
    return msgspec.json.Encoder().encode_lines(output.alerts)
