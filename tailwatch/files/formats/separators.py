"""Which separator cuts the first lines of a text into a table."""

import csv
import re
from collections.abc import Sequence

from tailwatch.files.cells.shapes import is_number, is_time
from tailwatch.files.formats.header import Row, row_of_names, tidy
from tailwatch.files.options import SPACE, ReadOptions

ALIGNED = "  "
"""Columns lined up with spaces, whose cells may hold single ones."""
_MARKS = ",", ";", "\t", "|"
_NEVER_IN_NUMBERS = _MARKS[1:]
_CELLS_SEEN = 40


def choose_separator(head: bytes, options: ReadOptions) -> str:
    given = options.separator_mark
    if given and given != SPACE:
        return given
    marks = [ALIGNED, SPACE] if given else [*_MARKS, ALIGNED, SPACE]
    tables = {mark: head_rows(head, mark) for mark in marks if mark.encode() in head}
    if any(mark in tables and _is_even(tables[mark]) for mark in _NEVER_IN_NUMBERS):
        tables = {mark: rows for mark, rows in tables.items() if mark in _MARKS}
    for mark, rows in tables.items():
        named = row_of_names(rows, options)
        if named is not None and (mark in _MARKS or _cleanness(rows[named + 1 :]) > 0.5):
            return mark
    scores = {mark: _cleanness(rows) for mark, rows in tables.items()}
    # Spaces also lie inside times and beside other separators, so they must do clearly better.
    weighed = {mark: score * (1 if mark in _MARKS else 0.5) for mark, score in scores.items()}
    return max(weighed, key=weighed.__getitem__, default=_MARKS[0])


def with_one_mark(content: bytes, separator: str) -> tuple[bytes, str]:
    """Runs of spaces become tabs, so that a single character parts the cells."""
    if separator not in (SPACE, ALIGNED):
        return content, separator
    gap = separator.encode() + b" *"
    content = re.sub(rb"(?m)^[ #]+", b"", content)
    if b'"' not in content:
        return re.sub(gap, b"\t", content), "\t"
    return re.sub(rb'("[^"\n]*")|' + gap, lambda found: found[1] or b"\t", content), "\t"


def head_rows(head: bytes, separator: str) -> list[Row]:
    """One for each line: a row that spans lines is followed by empty ones."""
    content, mark = with_one_mark(head, separator)
    lines = [line + "\n" for line in content.decode(errors="replace").split("\n")[:-1]]
    rows: list[Row] = []
    while len(rows) < len(lines):
        reader = csv.reader(lines[len(rows) :], delimiter=mark, skipinitialspace=True, strict=True)
        try:
            rows += [tidy(next(reader)), *[[]] * (reader.line_num - 1)]
        except csv.Error:  # A stray quote, as titles have.
            rows.append(tidy([cell.strip().strip('"') for cell in lines[len(rows)].split(mark)]))
    return rows


def _is_even(rows: Sequence[Row]) -> bool:
    """Whether the mark cuts nearly every line, so that spaces can only lie inside cells."""
    return sum(len(row) > 1 for row in rows) > 0.9 * sum(map(bool, rows))


def _cleanness(rows: Sequence[Row]) -> float:
    """The share of the cells with digits that are a time or a number, in rows that were cut."""
    cells = [
        len(row) > 1 and (is_number(cell) or is_time(cell) or bool(re.match(r"\d\d?:\d\d", cell)))
        for row in rows
        for cell in row[:_CELLS_SEEN]
        if re.search(r"\d", cell)
    ]
    return sum(cells) / max(1, len(cells))
