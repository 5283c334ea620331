"""One line that says what was understood, for the user to check."""

from collections.abc import Iterable, Iterator, Sequence

from consumers.wire.detail_names import CANDLE
from monitor.times import format_time
from tailwatch.files.formats.grid import Grid
from tailwatch.files.layout.detail_columns import DetailColumns
from tailwatch.files.layout.layout import Layout

_NAMED = 3
_MAX_NOTES = 16


def describe_layout(grid: Grid, layout: Layout) -> list[str]:
    first = layout.ticks[0]
    time, values = (" and ".join(map(grid.label, part)) for part in (first.time, first.values))
    if layout.symbol_column is not None:
        symbol = f"symbol from {grid.label(layout.symbol_column)}"
    else:
        symbol = "symbol from the header" if layout.is_named_by_header else "no symbol column"
    if layout.return_unit:
        kind, _, percent = layout.return_unit.partition("-")
        value = f"{kind} return{' in percent' * bool(percent)} from {values}"
    else:
        value = f"mid of {values}" if len(first.values) == 2 else f"price from {values}"
    if len(layout.ticks) > 1:
        value += f" and {len(layout.ticks) - 1:,} more"
    return [f"time from {time}", symbol, value, *_describe_details(grid, first.details)]


def _describe_details(grid: Grid, details: DetailColumns) -> Iterator[str]:
    labels = {name: grid.label(at) for name, at in details.positions.items()}
    if candle := [name for name in CANDLE if name in labels]:
        scaled = f", scaled by the price over {labels['close']}" if "close" in labels else ""
        yield f"{', '.join(candle)} from {', '.join(map(labels.__getitem__, candle))}{scaled}"
    if details.has_other_range:
        yield "high and low not used, as they are not this price's range in each row"
    yield from (f"{name} from {labels[name]}" for name in ("size", "id") if name in labels)


def describe_passed_over(names: Sequence[str]) -> Iterator[str]:
    if names:
        rest = f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
        yield f"passed over {', '.join(map(repr, names[:_NAMED]))}{rest}"


def describe(
    rows: int, span: tuple[int, int], symbols: Sequence[str], files: int, notes: Iterable[str]
) -> str:
    count = f"{rows:,} row{'s' * (rows != 1)}"
    named = ", ".join(symbols) if len(symbols) <= _NAMED else f"{len(symbols):,} symbols"
    merged = f" from {files:,} files" if files > 1 else ""
    ends = " to ".join(format_time(time).removesuffix("T00:00:00Z") for time in span)
    shown = list(dict.fromkeys(notes))
    if len(shown) > _MAX_NOTES:  # Each file of a folder may have a heading of its own.
        shown[_MAX_NOTES // 2 : -_MAX_NOTES // 2] = ["..."]
    return f"{count} of {named}{merged}, {ends} ({'; '.join(shown)})"
