"""One line that says what was understood, for the user to check."""

from collections.abc import Iterable, Sequence

import polars as pl

from monitor.times import format_time
from tailwatch.files.stamps import time_roles
from tailwatch.files.table import Table

_SYMBOLS_NAMED = 3


def describe_columns(table: Table) -> list[str]:
    named = {role: repr(heading) for role, heading in table.headings.items()}
    time = " and ".join(named[role] for role in time_roles(table))
    if "price" in named:
        value = f"price from {named['price']}"
    elif "return" in named:
        value = f"log return from {named['return']}"
    else:
        value = f"mid of {named['bid']} and {named['ask']}"
    symbol = f"symbol from {named['symbol']}" if "symbol" in named else "no symbol column"
    return [f"time from {time}", symbol, value]


def describe(rows: pl.DataFrame, symbols: Sequence[str], files: int, notes: Iterable[str]) -> str:
    count = f"{len(rows):,} row{'s' * (len(rows) != 1)}"
    named = ", ".join(symbols) if len(symbols) <= _SYMBOLS_NAMED else f"{len(symbols):,} symbols"
    merged = f" from {files} files" if files > 1 else ""
    ends = rows.select(first=pl.col("time").min(), last=pl.col("time").max()).row(0)
    span = " to ".join(format_time(time).removesuffix("T00:00:00Z") for time in ends)
    return f"{count} of {named}{merged}, {span} ({'; '.join(dict.fromkeys(notes))})"
