"""What a user can say about a file when the file does not say it itself."""

from dataclasses import dataclass

import polars as pl

from monitor.errors import InputError
from monitor.times import HOUR


@dataclass(frozen=True, slots=True)
class ReadOptions:
    day_first: bool | None = None
    """Whether 03/04/2024 is in April. By default the rest of the column must tell."""
    timezone: str | None = None
    """The zone of times that carry no offset. By default UTC."""
    encoding: str | None = None
    """The code page of a file with no byte-order mark. By default UTF-8."""
    decimal: str | None = None
    """The decimal mark, "." or ",". By default the column must tell."""
    max_ahead: int = HOUR
    """How far past now, in µs, a row may be dated when earlier rows follow it."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}; pass '.' or ','")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.timezone is not None:
            _check_timezone(self.timezone)


def _check_encoding(name: str) -> None:
    try:
        "time".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"--encoding {name!r} is unknown; pass a name like cp1252") from None


def _check_timezone(name: str) -> None:
    try:
        pl.Series([0], dtype=pl.Datetime).dt.replace_time_zone(name or "?")
    except pl.exceptions.PolarsError:
        advice = "pass a name like America/New_York"
        raise InputError(f"--timezone {name!r} is unknown; {advice}") from None
