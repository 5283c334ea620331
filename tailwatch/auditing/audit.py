"""A file of forecasts, put through the same backtests as a replay's."""

from dataclasses import dataclass
from itertools import accumulate
from typing import cast

from monitor.errors import InputError
from monitor.settings import label_of
from monitor.times import format_time
from tailwatch.auditing import scales, signs
from tailwatch.auditing.columns import Columns, ColumnSelector
from tailwatch.auditing.headings import Heading
from tailwatch.auditing.inconsistencies import inconsistencies
from tailwatch.auditing.options import AuditOptions
from tailwatch.auditing.rows import Rows, read_rows
from tailwatch.auditing.units import Units, units_of
from tailwatch.files.sheet import Sheet
from tailwatch.replaying.backtesting import backtest, extent
from tailwatch.replaying.schema import SeriesSummary, Summary
from tailwatch.replaying.scored import Forecasts, Scored, packed

_OUTCOMES = {"return": "returns", "pnl": "P&L", "price": "log returns"}


@dataclass(frozen=True)
class Audit:
    summary: Summary
    """What `--json` prints."""
    scored: dict[str, Scored]
    has_times: bool


def audit(sheet: Sheet, options: AuditOptions) -> Audit:
    notes: list[str] = []
    columns = ColumnSelector(sheet, options, notes).columns()
    rows = read_rows(sheet, columns, options, notes)
    try:
        units = _standardize(rows, columns, sheet, options, notes)
    except InputError as error:
        raise InputError(f"{sheet.name}: {error}") from None
    notes += inconsistencies(rows, columns)
    scored = _by_symbol(rows)
    levels = [pair.level for pair in columns.pairs]
    series = [
        _series_summary(symbol, "money" if symbol in units.in_money else "return", one, levels)
        for symbol, one in scored.items()
    ]
    read = _description(rows, columns, options, list(scored))
    summary: Summary = {"read": read, "notes": notes, "skipped": rows.skipped, "series": series}
    return Audit(summary, scored, rows.time is not None)


def _series_summary(symbol: str, unit: str, scored: Scored, levels: list[float]) -> SeriesSummary:
    fields = {"symbol": symbol, "unit": unit, **extent(scored), **backtest(scored, levels)}
    return cast(SeriesSummary, fields)


def _standardize(
    rows: Rows, columns: Columns, sheet: Sheet, options: AuditOptions, notes: list[str]
) -> Units:
    def is_marked(heading: Heading) -> bool:
        return heading.is_percent or sheet.has_percent_signs(heading.text)

    notes += signs.make_forecasts_positive(rows, columns)
    units = units_of(rows, columns.outcome, sheet, is_marked_percent=is_marked(columns.outcome))
    notes += filter(None, [units.note])
    if options.var_scale is None:
        notes += scales.reconcile(rows, columns, units, is_marked)
    else:
        scales.apply_var_scale(rows, units, options.var_scale)
    if columns.pit:
        notes += scales.make_pit_a_fraction(rows, columns.pit)
    notes += signs.make_losses_negative(rows, columns, options.losses)
    return units


def _by_symbol(rows: Rows) -> dict[str, Scored]:
    time = rows.line if rows.time is None else rows.time
    bars = packed(time, rows.returns, Forecasts(rows.pit, rows.sigma, rows.var, rows.es))
    runs = rows.symbol.rle().struct.unnest()
    spans = zip(runs["value"], runs["len"], accumulate(runs["len"]), strict=True)
    return {symbol: Scored.of([bars[end - size : end]]) for symbol, size, end in spans}


def _description(rows: Rows, columns: Columns, options: AuditOptions, symbols: list[str]) -> str:
    outcome = f"{_OUTCOMES[str(columns.outcome.role)]} from {columns.outcome.text!r}"
    parts = [outcome + ", where a loss is positive" * bool(options.losses)]
    for level, var, es in columns.pairs:
        parts.append(f"{label_of(level)}% VaR from {var.text!r}")
        parts[-1] += f" and ES from {es.text!r}" if es else ""
    others = {"PIT": columns.pit, "sigma": columns.sigma}
    parts += [f"{name} from {heading.text!r}" for name, heading in others.items() if heading]
    if options.var_scale is not None:
        parts.append(f"VaR and ES times {options.var_scale:g}")
    what = symbols[0] if len(symbols) == 1 else f"{len(symbols):,} symbols"
    if rows.time is not None:
        ends = (format_time(int(time)) for time in (rows.time.min(), rows.time.max()))
        what += ", " + " to ".join(end.removesuffix("T00:00:00Z") for end in ends)
    return f"{len(rows.line):,} row{'s' * (len(rows.line) != 1)} of {what} ({'; '.join(parts)})"
