"""Checks for rows that each read well but together would give wrong returns."""

from collections.abc import Iterator, Sequence

import polars as pl

from monitor.errors import InputError
from monitor.tick_kinds import RETURN
from monitor.times import format_time
from tailwatch.files.rows import Rows
from tailwatch.files.table import Table

_SAME_INSTRUMENT_WITHIN = 1.05
"""The usual ratio of highest to lowest among one instrument's prices at one time is below this."""
_LARGE_RETURN = 0.1


def check_one_series(table: Table, rows: pl.DataFrame) -> None:
    """Instruments told apart by a column of an unknown name would be read as one, wildly moving."""
    if "symbol" in table.headings or "return" in table.headings:
        return
    if rows["time"].n_unique() > 0.75 * len(rows):
        return
    ratio = pl.col("value").max() / pl.col("value").min()
    times = rows.group_by("time").agg(ratio=ratio, line=pl.col("line").max())
    apart = times.filter(pl.col("ratio") > _SAME_INSTRUMENT_WITHIN)
    if len(apart) > max(1, len(times) / 2):
        where = f"{table.name} {table.place} {apart.sort('line')['line'][0]}"
        cause = "most times have several prices far apart, as if of several instruments"
        raise InputError(f"{where}: {cause}; name the column that tells them apart symbol")


def check_overlap(files: Sequence[Rows]) -> None:
    """A price given twice changes nothing, but a return given twice would count twice."""
    returns = [file for file in files if _holds_returns(file.frame)]
    if len(returns) < 2:
        return
    keys = "symbol", "time"
    rows = pl.concat(
        file.frame.unique(keys, keep="first", maintain_order=True).with_columns(
            file=pl.lit(file.file)
        )
        for file in returns
    )
    repeats = rows.filter(~pl.struct(keys).is_first_distinct())
    if len(repeats):
        file, line, symbol, time = repeats.select("file", "line", *keys).row(0)
        cause = f"another file also has the return of {symbol} at {format_time(time)}"
        raise InputError(f"{file} line {line}: {cause}; remove the overlap")


def about_returns(rows: pl.DataFrame) -> Iterator[str]:
    if _holds_returns(rows) and (rows["value"].abs() > _LARGE_RETURN).sum() > len(rows) / 2:
        yield f"most returns are beyond ±{_LARGE_RETURN}: if they are percent, divide them by 100"


def about_symbols(symbols: Sequence[str]) -> Iterator[str]:
    """Letter case can tell real instruments apart, so look-alikes are pointed out, not merged."""
    seen: dict[str, str] = {}
    for symbol in symbols:
        if (twin := seen.setdefault(symbol.casefold().rstrip("."), symbol)) != symbol:
            yield f"{twin} and {symbol} are kept as two symbols"
            return


def _holds_returns(rows: pl.DataFrame) -> bool:
    return bool(rows["kind"][0] == RETURN)
