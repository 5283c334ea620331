"""What a user can say about a file when the file does not say it itself."""

from dataclasses import dataclass

import polars as pl

from monitor.errors import InputError
from monitor.times import HOUR

RETURN_UNITS = "log", "simple", "log-percent", "simple-percent"
SPREADSHEET_DAYS = "excel"
NO_COLUMN = "none"
SPACE = " "
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACE}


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
    time_column: str | None = None
    """A heading, or a number from 1. Two, between commas, are a date and a time of day."""
    time_format: str | None = None
    """Like `%y%m%d`, or `excel` for a spreadsheet's day numbers."""
    symbol_column: str | None = None
    """Or `none`, to use the file's name."""
    as_symbol: str | None = None
    """The symbol of every file that names none, in place of the file's name."""
    price_column: str | None = None
    """Two, between commas, are a bid and an ask."""
    return_column: str | None = None
    return_unit: str | None = None
    """One of `RETURN_UNITS`."""
    wide: bool | None = None
    """Whether each column of numbers is a symbol of its own."""
    sheet: str | None = None
    """A worksheet's name, or its number from 1."""
    separator: str | None = None
    """One character, `tab` or `space`."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}; pass '.' or ','")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.timezone is not None:
            _check_timezone(self.timezone)
        if self.return_unit not in (None, *RETURN_UNITS):
            units = ", ".join(RETURN_UNITS)
            raise InputError(f"--return-unit is {self.return_unit!r}; pass one of {units}")
        if self.price_column and (self.return_column or self.return_unit):
            raise InputError("pass --price-column, or --return-column and its unit, but not both")
        if self.wide and (self.price_column or self.return_column or self.symbol_column):
            raise InputError("--wide reads every column as a symbol; name no column but the time")
        if self.time_format not in (None, SPREADSHEET_DAYS):
            _check_time_format(str(self.time_format))
        if (mark := self.separator_mark) and (len(mark.encode()) != 1 or mark in '"\r\n'):
            raise InputError(f"--separator is {mark!r}; pass one ASCII character, tab or space")

    @property
    def describes_a_table(self) -> bool:
        columns = self.time_column, self.symbol_column, self.price_column, self.return_column
        return any((*columns, self.time_format, self.return_unit, self.wide, self.decimal == ","))

    @property
    def separator_mark(self) -> str | None:
        return _SEPARATOR_NAMES.get(self.separator or "", self.separator)


def _check_time_format(form: str) -> None:
    advice = f"pass one like '%d/%m/%y %H:%M', or {SPREADSHEET_DAYS}"
    if "%" not in form:
        raise InputError(f"--time-format {form!r} has no % field; {advice}")
    try:
        pl.Series(["?"]).str.to_datetime(form, strict=False)
    except pl.exceptions.PolarsError:
        raise InputError(f"--time-format {form!r} is incomplete; {advice}") from None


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
