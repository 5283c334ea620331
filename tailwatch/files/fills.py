"""A file of fills: time, portfolio, symbol, quantity and price."""

import hashlib
import os
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from consumers.wire.fills import FillFields, fill_of
from monitor.errors import InputError
from monitor.portfolios.definition import Fill
from tailwatch.files.formats import frames
from tailwatch.files.named_columns import NamedColumns
from tailwatch.files.options import ReadOptions
from tailwatch.files.sheet import Sheet, read_sheet

_SPELLINGS = {
    "portfolio": "portfolio, account, book, desk",
    "symbol": "symbol",
    "quantity": "quantity, qty, fill qty, last qty, shares, size",
    "price": "price, fill price, last px",
    "fee": "fee, fees, commission",
    "id": "id, fill id, exec id, execution id, trade id",
    "corrects": "corrects",
    "cancels": "cancels",
}
_NEEDED = "portfolio", "symbol", "quantity", "price"


@dataclass(frozen=True)
class Fills:
    place: str = ""
    """Like `fills.csv line`."""
    rows: tuple[tuple[int, Fill], ...] = ()
    """Each with its line, in the order of time."""
    repeats: int = 0
    """Rows that were left out, since an earlier one has the same id and figures."""

    def error(self, line: int, complaint: str) -> InputError:
        return InputError(f"{self.place} {line}: {complaint}")


def read_fills(source: Any, options: ReadOptions) -> Fills:
    """From a path or a DataFrame. Any row that cannot be used raises `InputError`."""
    if source is None:
        return Fills()
    # The other options are about the columns of the history's files.
    options = ReadOptions(options.day_first, options.timezone, options.encoding, options.decimal)
    is_path = isinstance(source, str | os.PathLike)
    sheet = read_sheet(Path(source), options) if is_path else Sheet(frames.grid_of(source), options)
    columns = NamedColumns(sheet, _SPELLINGS, _NEEDED)
    if (times := sheet.times()) is None:
        raise InputError(f"{sheet.name} has no column of times; name one `time`")
    first: dict[object, tuple[int, Fill]] = {}
    occurrences: Counter[bytes] = Counter()
    rows = zip(columns.lines, columns.texts("portfolio"), _fields_in(columns), times, strict=True)
    for line, portfolio, fields, time in rows:
        try:
            fill = _fill_in(portfolio, fields, time, occurrences)
        except InputError as error:
            raise columns.error(line, str(error)) from None
        identity = fill if fill.replaces == fill.id else (fill.portfolio, fill.id)
        earlier_line, earlier = first.setdefault(identity, (line, fill))
        if earlier != fill:
            advice = "give each fill an id of its own, or leave the ids out"
            raise columns.error(line, f"line {earlier_line} has the id {fill.id} too; {advice}")
    # A file that runs from the newest may have a cancellation above its fill, at the same time.
    ordered = sorted(first.values(), key=lambda row: (row[1].time, row[1].replaces is not None))
    return Fills(sheet.place, tuple(ordered), len(times) - len(ordered))


def _fields_in(columns: NamedColumns) -> list[FillFields]:
    given: dict[str, Any] = {"symbol": columns.texts("symbol"), "side": columns.sides()}
    given |= {name: columns.numbers(name) for name in ("quantity", "price", "fee")}
    given |= {name: map(_id_in, columns.texts(name)) for name in ("id", "corrects", "cancels")}
    rows = zip(*given.values(), strict=True)
    return [FillFields(**dict(zip(given, row, strict=True))) for row in rows]


def _id_in(cell: str | None) -> str | None:
    """A column of whole numbers with gaps is often saved as 7.0 and NaN."""
    if cell is None or cell.lower() in ("nan", "null", "none", "na", "n/a", "-"):
        return None
    return re.sub(r"^([0-9]+)\.0$", r"\1", cell)


def _fill_in(
    portfolio: str | None, fields: FillFields, time: int | None, occurrences: Counter[bytes]
) -> Fill:
    if time is None:
        raise InputError("the time is missing or cannot be read; write it like 2024-01-31T16:00Z")
    if portfolio is None:
        raise InputError("the portfolio is missing")
    if fields.id is None and fields.cancels is None:
        # The same in any file, so that a replay from a saved state does not count it again.
        content = msgspec.json.encode([portfolio, time, fields])
        occurrences[content] += 1
        fields.id = f"{hashlib.sha256(content).hexdigest()[:16]}-{occurrences[content]}"
    return fill_of(portfolio, fields, time)
