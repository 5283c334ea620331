"""The fills in captures of a source, and the CSV that holds them."""

import csv
import io
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from consumers.sources.settings import SourceSettings
from monitor.errors import InputError
from monitor.portfolios.definition import Fill
from monitor.times import format_time
from tailwatch.files.captures.capture import Capture, Lines
from tailwatch.files.captures.choice import mapping_for
from tailwatch.files.description import describe_passed_over
from tailwatch.files.formats.opening import text_in
from tailwatch.files.left_out import skipped_rows
from tailwatch.files.options import ReadOptions
from tailwatch.files.sources.finding import sources_at

_COLUMNS = "time", "portfolio", "symbol", "quantity", "price", "id", "fee", "cancels", "corrects"


def captured_fills(
    paths: Sequence[Path], options: ReadOptions, settings: SourceSettings
) -> tuple[list[Fill], list[str]]:
    """In the files' order, and with an account of each file for people."""
    if options.describes_a_table:
        raise InputError("--source says how to read the files; pass no column or format flag")
    fills: list[Fill] = []
    notes: list[str] = []
    passed_over: list[str] = []
    for path in paths:
        with closing(sources_at(path, passed_over)) as sources:
            for source in sources:
                if not (text := text_in(source, options)):
                    advice = "--source reads one message a line"
                    raise InputError(f"{source.name} is not text; {advice}")
                lines = Lines(text, options)
                zone = settings.timezone or options.timezone
                capture = Capture(lines, mapping_for(lines, settings), zone)
                found = list(capture.fills())
                if not found and capture.skipped.by_reason:
                    raise capture.nothing_usable()
                fills += found
                count = f"{len(found):,} fill{'s' * (len(found) != 1)}"
                notes.append(f"{capture.name}: {count}; {'; '.join(capture.notes())}.")
                notes += skipped_rows(capture.skipped.by_reason.values())
    return fills, [*notes, *describe_passed_over(passed_over)]


def as_csv(fills: Sequence[Fill]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(_row_of, fills))
    return text.getvalue().encode()


def _row_of(fill: Fill) -> dict[str, object]:
    row: dict[str, object] = {"time": format_time(fill.time), "portfolio": fill.portfolio}
    if not fill.quantity:
        return row | {"id": fill.id, "cancels": fill.replaces}
    figures = {"quantity": fill.quantity, "price": fill.price, "fee": fill.fee}
    row |= {name: repr(figure).removesuffix(".0") for name, figure in figures.items()}
    return row | {"symbol": fill.symbol, "id": fill.id, "corrects": fill.replaces}
