"""Where a table starts among the first rows of a text or a sheet, and what its columns are."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tailwatch.files.cells.shapes import is_date, is_number, is_time
from tailwatch.files.layout import names
from tailwatch.files.options import ReadOptions

HEADER_WITHIN = 100
HEAD_ROWS = 2 * HEADER_WITHIN
_COLUMNS_SEEN = 40
_NO_NAME = re.compile(r"Unnamed: [0-9]+(_level_[0-9])?")
"""What pandas calls a column that had no heading."""

Row = Sequence[str]
"""Stripped cells, less the empty ones at the end."""


class Header(NamedTuple):
    headings: list[str]
    start: int
    """How many rows come before the data."""
    line: int | None = None
    owners: Sequence[str] = ()


def tidy(cells: Sequence[str | None]) -> Row:
    row = [(cell or "").strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def find_header(rows: Sequence[Row], options: ReadOptions) -> Header:
    named = row_of_names(rows, options)
    below = 0 if named is None else named + 1
    time = time_position(rows[below:])
    numeric = _numeric_positions(rows[below:])
    numeric = [position for position in numeric if position != time]
    if named is None:
        named = _row_naming_the_time(rows, time, numeric)
    if named is None:
        start = _first_data(rows, time, numeric)
        named = _likeliest_headings(rows[:start], time, numeric)
    else:
        start = named + 1
    if named is None:
        return Header([""] * _usual_width(rows[start:]), start)
    start = _past_the_header(rows, named, time)
    written = ["" if _NO_NAME.fullmatch(cell) else cell for cell in rows[named]]
    headings = _aligned(written, rows[start:], time)
    others = [*rows[named + 1 : start], *reversed(rows[:named])]
    if time is not None and _is_row_label(headings, time, rows[start:]):
        headings[time] = ""
    return Header(headings, start, named + 1, _owners(headings, others))


def row_of_names(rows: Sequence[Row], options: ReadOptions) -> int | None:
    """The first row that names both a time and a value."""
    for number, row in enumerate(rows[:HEADER_WITHIN]):
        if len(row) > 1 and not any(map(is_date, row[:_COLUMNS_SEEN])):
            roles = {names.role_of(cell) for cell in row[:_COLUMNS_SEEN]}
            has_time = roles & names.TIMES or options.time_column in row
            given = {options.price_column, options.return_column}
            if has_time and (roles & names.VALUES or given & set(row)):
                return number
    return None


def time_position(rows: Sequence[Row]) -> int | None:
    """A column that may hold times. It serves only to tell data from headings."""
    for shows_time in is_date, is_time:
        counts = _count_by_position(rows, shows_time)
        numbers = max(_count_by_position(rows, is_number).values(), default=0)
        if counts and max(counts.values()) > numbers / 4:
            return max(sorted(counts), key=counts.__getitem__)
    return None


def _count_by_position(rows: Sequence[Row], fits: Callable[[str], bool]) -> Counter[int]:
    return Counter(at for row in rows for at, cell in enumerate(row[:_COLUMNS_SEEN]) if fits(cell))


def _numeric_positions(rows: Sequence[Row]) -> list[int]:
    counts = _count_by_position(rows, is_number)
    return [at for at in sorted(counts) if counts[at] > max(counts.values()) / 2]


def _cell(row: Row, position: int) -> str:
    return row[position] if position < len(row) else ""


def _row_naming_the_time(rows: Sequence[Row], time: int | None, numeric: list[int]) -> int | None:
    if time is None:
        return None
    for number, row in enumerate(rows[:HEADER_WITHIN]):
        is_named = names.role_of(_cell(row, time)) in names.TIMES
        if is_named and _covers(row, numeric) and not any(map(is_date, row[:_COLUMNS_SEEN])):
            return number
    return None


def _covers(row: Row, numeric: list[int]) -> bool:
    return len(row) > 1 and sum(not _cell(row, at) for at in numeric) <= len(numeric) / 3


def _first_data(rows: Sequence[Row], time: int | None, numeric: list[int]) -> int:
    for number, row in enumerate(rows):
        if time is not None and len(row) > 1 and is_time(_cell(row, time)):
            return number
        if time is None and numeric and any(is_number(_cell(row, at)) for at in numeric):
            return number
    return len(rows)


def _likeliest_headings(rows: Sequence[Row], time: int | None, numeric: list[int]) -> int | None:
    def likeness(number: int) -> tuple[int, int, bool]:
        row = rows[number][:_COLUMNS_SEEN]
        roles = [names.role_of(cell) for cell in row]
        words = {cell for cell in row if cell and not is_number(cell)}
        is_labelled = roles[0] == "symbol"
        return (
            sum(role in {*names.VALUES, "high", "low"} for role in roles),
            len(words),
            is_labelled,
        )

    def is_candidate(row: Row) -> bool:
        if not numeric:
            return bool(row)
        is_wordy = any(cell and not is_number(cell) for cell in (_cell(row, at) for at in numeric))
        is_unlabelled = time is not None and not _cell(row, time)
        return (is_wordy or is_unlabelled) and (_covers(row, numeric) or numeric == [0])

    candidates = [number for number, row in enumerate(rows) if is_candidate(row)]
    return max(candidates, key=likeness, default=None)


def _past_the_header(rows: Sequence[Row], named: int, time: int | None) -> int:
    """Rows of tickers, units and remarks may follow the headings. Spoilt data is not among them."""
    if time is not None:
        is_remarked = names.role_of(_cell(rows[named], time)) not in names.TIMES
        for number, row in enumerate(rows[named + 1 :], named + 1):
            label = _cell(row, time)
            has_label = is_remarked and label and not any(map(str.isdigit, label))
            if is_time(label) or (not has_label and any(map(is_number, row))):
                return number
    return named + 1


def _is_row_label(headings: Row, time: int, data: Sequence[Row]) -> bool:
    """Over the dates, some programs write what the row of headings holds: Price, or Ticker."""
    is_misnamed = names.role_of(_cell(headings, time)) in {*names.VALUES, "symbol"}
    has_no_time = not names.TIMES & set(map(names.role_of, headings))
    return is_misnamed and has_no_time and (time == 0 or any(is_date(_cell(r, time)) for r in data))


def _usual_width(rows: Sequence[Row]) -> int:
    """The greatest that is common, since a row's last cells may be empty."""
    widths = Counter(len(row) for row in rows if row)
    return max((w for w, count in widths.items() if count > widths.total() / 10), default=1)


def _aligned(headings: list[str], data: Sequence[Row], time: int | None) -> list[str]:
    """Any other surplus may be a number split at its comma, so it makes a row misshapen."""
    if _usual_width(data) != len(headings) + 1:
        return headings
    roles = [names.role_of(heading) for heading in headings]
    named_time = next((at for at, role in enumerate(roles) if role in names.TIMES), -1)
    if time == named_time + 1:  # R gives its row names no heading.
        return ["", *headings]
    return [*headings, ""] if {"high", "low"} <= set(roles) else headings


def _owners(headings: list[str], others: Sequence[Row]) -> list[str]:
    """From the row that tells apart columns of one name, or the one labelled as symbols."""
    values = [at for at, heading in enumerate(headings) if names.role_of(heading) in names.VALUES]
    repeats = len({headings[at] for at in values}) < len(values)
    for row in filter(None, others):
        is_labelled = names.role_of(row[0]) == "symbol" and len(row) >= len(headings) > 2
        owners = [row[0]]
        for position in range(1, len(headings)):
            owners.append(_cell(row, position) or owners[-1])  # As under a merged cell.
        is_unique = len({(owners[at], headings[at]) for at in values}) == len(values)
        if values and is_unique and (repeats or is_labelled) and all(owners[at] for at in values):
            return owners
    return []
