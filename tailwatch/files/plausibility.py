"""Checks for rows that each read well but together would give wrong returns."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.times import DAY, MINUTE, format_time
from tailwatch.files.layout.return_unit import LARGE_RETURN
from tailwatch.files.reading import File
from tailwatch.files.timeline.spool import ROW, Rows, Run

_SAME_INSTRUMENT_WITHIN = 1.05
"""The usual ratio of highest to lowest among one instrument's prices at one time is below this."""
_KEYS = "symbol", "time"
_ROWS_SEEN = 20_000
_LEVELS = 8
_ENOUGH = 20


def check_one_series(merged: Run, files: Sequence[File]) -> None:
    """Instruments told apart by something unread would be taken for one, wildly moving."""
    doubtful = [number for number, file in enumerate(files) if not file.is_explicit]
    if not doubtful:
        return
    value = pl.col("value")
    parts = merged.parts(_ROWS_SEEN)
    has_returns = pl.col("file").is_in([n for n in doubtful if files[n].has_returns])
    is_apart = ~has_returns.any() & (value.max() > _SAME_INSTRUMENT_WITHIN * value.min())
    # Two exports of the same days may differ a little, but one export should not.
    is_dated = (pl.col("time").first() % DAY == 0) & (pl.col("file").n_unique() == 1)
    is_odd = is_apart | (is_dated & (value.n_unique() > 1))
    for part in dict.fromkeys((parts[0], parts[len(parts) // 2], parts[-1])):
        rows = _frame(part.rows()).filter(pl.col("file").is_in(doubtful))
        times = rows.group_by(_KEYS, maintain_order=True).agg(
            pl.col("file", "line").last(),
            odd=is_odd,
            crowded=is_dated & (value.n_unique() > _LEVELS),
        )
        is_usual = pl.col("odd").sum() > pl.max_horizontal(1, pl.len() / 3)
        is_whole = pl.col("crowded") & (pl.len() == 1)
        if len(odd := times.filter(pl.col("odd") & (is_usual | is_whole).over("symbol"))):
            cause = "many times have several values, as if of several instruments or times of day"
            advice = "pass the --symbol-column or --time-column that tells them apart"
        elif len(odd := _jumps_between_levels(rows.filter(~has_returns))):
            cause = "the price keeps jumping between levels, as if of several instruments"
            advice = "pass the --symbol-column that tells them apart, or none if they are one"
        else:
            continue
        raise InputError(f"{files[odd['file'][0]].place} {odd['line'][0]}: {cause}; {advice}")


def _jumps_between_levels(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows far from the last price but right by an earlier one, of symbols that have many."""
    level = pl.col("value").log()
    step, *further = ((level - level.shift(lag)).abs() for lag in range(1, _LEVELS + 1))
    is_back = (step > np.log(_SAME_INSTRUMENT_WITHIN)) & (pl.min_horizontal(further) < step / 50)
    marked = rows.with_columns(back=is_back.over("symbol"))
    is_usual = pl.col("back").sum() > pl.max_horizontal(_LEVELS, pl.len() / 4)
    return marked.filter(pl.col("back") & is_usual.over("symbol"))


def check_overlap(merged: Run, files: Sequence[File], symbols: Sequence[str]) -> None:
    """A price given twice changes nothing, but a return given twice would count twice."""
    returns = [number for number, file in enumerate(files) if file.has_returns]
    if len(returns) < 2:
        return
    open_time = _frame(np.empty(0, ROW))
    for block in merged.blocks():
        rows = pl.concat([open_time, _frame(block).filter(pl.col("file").is_in(returns))])
        rows = rows.unique([*_KEYS, "file"], keep="first", maintain_order=True)
        if len(repeats := rows.filter(~pl.struct(_KEYS).is_first_distinct())):
            file, line, symbol, time = repeats.select("file", "line", *_KEYS).row(0)
            cause = f"another file also has the return of {symbols[symbol]} at {format_time(time)}"
            raise InputError(f"{files[file].place} {line}: {cause}; remove the overlap")
        open_time = rows.filter(pl.col("due") == block["due"][-1])


def return_warnings(files: Sequence[File]) -> Iterator[str]:
    for file in files:
        if file.has_returns:
            rows = next(file.run.blocks())
            large = LARGE_RETURN * np.sqrt(_usual_step(rows["time"]) / DAY)
            if np.sum(np.abs(rows["value"]) > large) > len(rows) / 2:
                advice = "if they are percent, pass --return-unit"
                yield f"most returns are beyond ±{large:.2g}: {advice}"


def _usual_step(times: NDArray[np.int64]) -> float:
    """Within what the square root of time holds for: below a minute, the spread sets the size."""
    steps = np.diff(np.unique(times)).astype(np.float64)
    return float(np.clip(np.median(steps), MINUTE, DAY)) if len(steps) >= _ENOUGH else DAY


def symbol_warnings(symbols: Sequence[str]) -> Iterator[str]:
    """Letter case can tell real instruments apart, so look-alikes are pointed out, not merged."""
    seen: dict[str, str] = {}
    for symbol in symbols:
        if (twin := seen.setdefault(symbol.casefold().rstrip("."), symbol)) != symbol:
            yield f"{twin} and {symbol} are kept as two symbols"
            return


def _frame(rows: Rows) -> pl.DataFrame:
    return pl.DataFrame({name: rows[name].copy() for name in ROW.names or ()})
