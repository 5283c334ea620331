"""The chosen columns as numbers, a series at a time and oldest first."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.backtests.arrays import LARGEST
from monitor.errors import InputError
from monitor.ticks import symbol_fault
from tailwatch.auditing.columns import Columns
from tailwatch.auditing.headings import Heading
from tailwatch.auditing.options import AuditOptions
from tailwatch.files.history import Skipped
from tailwatch.files.plausibility import symbol_warnings
from tailwatch.files.sheet import Sheet
from tailwatch.files.sources.encodings import UNDECODED


@dataclass
class Rows:
    """NaN stands for a figure that is not given."""

    symbol: pl.Series
    line: NDArray[np.int64]
    time: NDArray[np.int64] | None
    returns: Floats
    var: Floats
    """Like `es`, with a column for each level."""
    es: Floats
    pit: Floats
    sigma: Floats
    price_return: Floats
    breach: Floats
    skipped: list[Skipped]


def read_rows(sheet: Sheet, columns: Columns, options: AuditOptions, notes: list[str]) -> Rows:
    times = sheet.times()
    levels = range(len(columns.pairs))
    forecasts = {"pit": columns.pit, "sigma": columns.sigma}
    for index, pair in enumerate(columns.pairs):
        forecasts |= {f"var{index}": pair.var, f"es{index}": pair.es}
    chosen = forecasts | {"returns": columns.outcome}
    frame = pl.DataFrame(
        {
            "symbol": _usable_symbols(sheet, notes),
            "line": sheet.lines,
            "time": _or_lines(times, sheet),
        }
        | {name: _numbers(sheet, heading) for name, heading in chosen.items()}
        | {"price": _evidence(sheet, columns.price), "breach": _evidence(sheet, columns.breach)}
    )
    skipped: list[Skipped] = []
    frame = _usable_rows(frame, pl.col("time").is_null(), "no readable time", sheet, skipped)
    frame = _usable_rows(frame, pl.col("symbol").is_null(), "no usable symbol", sheet, skipped)
    _refuse_unread_numbers(frame, sheet, columns.outcome)
    _refuse_mixed_series(frame, sheet)
    frame = _in_order(frame, notes).with_columns(price=_log_return("price"))
    if times is None:
        notes.append("The file has no times, so its rows are taken to run from the oldest.")
    if columns.outcome.role == "price":
        frame = frame.with_columns(returns=_log_return("returns"))
    ahead = {
        name: heading.text
        for name, heading in forecasts.items()
        if heading and name != "pit" and (heading.is_ahead or options.for_next_row)
    }
    if ahead:
        frame = frame.with_columns(pl.col(list(ahead)).shift().over("symbol"))
        notes.append(f"Tested against the next row: {', '.join(map(repr, ahead.values()))}.")
    lacks_var = pl.any_horizontal(pl.col(f"var{index}").is_null() for index in levels)
    frame = _usable_rows(frame, lacks_var, "no number for VaR", sheet, skipped)
    frame = _usable_rows(
        frame, pl.col("returns").is_null(), "no number for the return", sheet, skipped
    )
    var, es = (
        np.column_stack([_floats(frame[f"{name}{index}"]) for index in levels])
        for name in ("var", "es")
    )
    line, time = (frame[name].cast(pl.Int64).to_numpy() for name in ("line", "time"))
    pit, sigma, price_return, breach, returns = (
        _floats(frame[name]) for name in ("pit", "sigma", "price", "breach", "returns")
    )
    known = None if times is None else time
    return Rows(
        frame["symbol"], line, known, returns, var, es, pit, sigma, price_return, breach, skipped
    )


def _or_lines(times: pl.Series | None, sheet: Sheet) -> pl.Series:
    return sheet.lines if times is None else times


def _numbers(sheet: Sheet, heading: Heading | None) -> pl.Series:
    if heading is None:
        return pl.repeat(None, len(sheet.lines), dtype=pl.Float64, eager=True)
    values = sheet.numbers(heading.text)
    return values.set(~(values.abs() <= LARGEST).fill_null(False), None)


def _evidence(sheet: Sheet, heading: Heading | None) -> pl.Series:
    """A column that is only for checking against need not be readable."""
    try:
        return _numbers(sheet, heading)
    except InputError:
        return _numbers(sheet, None)


def _floats(column: pl.Series) -> Floats:
    return np.array(column.to_numpy(), np.float64)


def _log_return(name: str) -> pl.Expr:
    """Over one row only: after a missing price, the move is not the one that was forecast."""
    return pl.when(pl.col(name) > 0).then(pl.col(name).log()).diff().over("symbol")


def _usable_rows(
    frame: pl.DataFrame, is_faulty: pl.Expr, reason: str, sheet: Sheet, skipped: list[Skipped]
) -> pl.DataFrame:
    lines = frame.filter(is_faulty)["line"]
    if len(lines) == len(frame):
        cause = f"every row from line {lines.min()!s} has {reason}" if len(lines) else "no rows"
        raise InputError(f"{sheet.name}: {cause}; there is nothing to test")
    if len(lines):
        skipped.append(Skipped.at(sheet.name, reason, lines))
    return frame.filter(~is_faulty)


def _refuse_unread_numbers(frame: pl.DataFrame, sheet: Sheet, outcome: Heading) -> None:
    """What is written another way, like -1.2K, is likely to be the largest moves."""
    cells = pl.DataFrame({"line": sheet.lines, "cell": sheet.texts(outcome.text)})
    unread = frame.filter(pl.col("returns").is_null()).join(cells, "line", maintain_order="left")
    if len(unread := unread.filter(pl.col("cell").str.contains("[0-9]"))):
        cause = f"{unread['cell'][0][:40]!r} in {outcome.text!r} is no plain number"
        advice = "leaving it out could hide a breach, so write it like -1200.5, or empty the cell"
        raise InputError(f"{sheet.name} line {unread['line'][0]}: {cause}; {advice}")


def _refuse_mixed_series(frame: pl.DataFrame, sheet: Sheet) -> None:
    """Most times repeat, and a column of names tells the rows apart."""
    if 2 * frame.select("symbol", "time").n_unique() > len(frame):
        return
    for heading in sheet.headings:
        names = pl.DataFrame({"line": sheet.lines, "name": sheet.texts(heading)})
        keys = frame.join(names, "line").select("symbol", "time", "name")
        if keys.n_unique() == len(keys) > 2 * keys["name"].n_unique():
            cause = f"most times repeat, once for each value of {heading!r}"
            raise InputError(f"{sheet.name}: {cause}; pass --symbol-column {heading!r}")


def _in_order(frame: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    steps = frame.select(pl.col("time").cast(pl.Int64).diff().over("symbol")).to_series()
    back = (steps < 0).sum()
    forth = (steps > 0).sum()
    if back:
        notes.append(f"Rows were {'out of order' if forth else 'newest first'}, and were sorted.")
    frame = (frame.reverse() if back > forth else frame).sort("symbol", "time", maintain_order=True)
    repeats = frame.filter(~pl.struct("symbol", "time").is_first_distinct())["line"]
    if len(repeats):
        notes.append(
            f"Rows that repeat a time of their series: {len(repeats):,}, as on line "
            f"{repeats.min()!s}. Each is tested. Several series in one file need a symbol column."
        )
    return frame


def _usable_symbols(sheet: Sheet, notes: list[str]) -> pl.Series:
    """Null where the cell cannot name a series, by the same rules as in a replay."""
    symbols = sheet.symbols()
    if len(lines := sheet.lines.filter(symbols.str.contains(UNDECODED, literal=True))):
        advice = "pass the file's code page with --encoding"
        raise InputError(f"{sheet.name} line {lines[0]}: the symbol is not readable text; {advice}")
    usable = [one for one in symbols.unique(maintain_order=True) if not symbol_fault(one)]
    if not usable:
        raise InputError(f"{sheet.name}: no row has a usable symbol; pass --symbol-column none")
    notes += (f"{warning}." for warning in symbol_warnings(usable))
    return symbols.set(~symbols.is_in(usable), None)
