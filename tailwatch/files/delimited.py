"""Separated text to a table: find the header, split the lines, keep their numbers."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import polars as pl

from monitor.errors import InputError
from tailwatch.files import columns, source
from tailwatch.files.options import ReadOptions
from tailwatch.files.table import Table
from tailwatch.files.text import UNDECODED, to_utf8

SEPARATORS = ",;\t|"
HEADER_WITHIN = 100
_MAX_HEADER = 100_000


class _Header(NamedTuple):
    line: int
    end: int
    separator: str
    names: list[str]


def read_table(path: Path, options: ReadOptions) -> Table:
    name = source.name_of(path)
    content = to_utf8(source.read_bytes(path), name, options.encoding)
    header = _find_header(content)
    roles = columns.choose(header.names, f"{name} line {header.line}")
    rows = _split(content, header, roles, name).filter(~pl.col("blank"))
    table = Table(
        name,
        rows.select("line", *roles, misshapen=_misshapen(rows["width"], len(header.names))),
        {role: header.names[position] for role, position in roles.items()},
        source.symbol_of(path),
        header.separator,
    )
    if not content.isascii():
        _check_decoded(table, options.encoding)
    return table


def _find_header(content: bytes) -> _Header:
    """The first line that names the columns needed, or else the nearest thing to it."""
    nearest, best = _Header(1, 0, ",", []), (0, False)
    for header in _possible_headers(content):
        roles = columns.recognise(header.names)
        if not columns.lacking(roles):
            return header
        if (likeness := (len(roles), len(header.names) > 1)) > best or not nearest.names:
            nearest, best = header, likeness
    return nearest


def _possible_headers(content: bytes) -> Iterator[_Header]:
    end = 0
    for number, line in enumerate(islice(io.BytesIO(content), HEADER_WITHIN), 1):
        end += len(line)
        text = line[:_MAX_HEADER].decode(errors="replace").rstrip()
        for separator in SEPARATORS:
            names = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
            while names and not names[-1].strip():
                names.pop()
            yield _Header(number, end, separator, [name.strip() for name in names])


def _split(content: bytes, header: _Header, roles: dict[str, int], name: str) -> pl.DataFrame:
    """Each row's cells by role, its `line`, its `width` in cells, and whether it is `blank`."""
    # The leading line feed keeps polars from taking the first cell for a mark of compression.
    body = b"\n" + memoryview(content)[header.end :]
    lines = pl.read_lines(body)["line"]
    if b'"' in body:
        if not lines.str.contains(_plainly_quoted(header.separator)).all():
            return _split_irregular(body, header, roles, name)
        lines = lines.str.replace_all('""', "", literal=True).str.replace_all('"[^"]*"', "_")
    cells = pl.read_csv(
        body,
        has_header=False,
        separator=header.separator,
        schema={str(position): pl.String for position in range(max(roles.values()) + 1)},
        truncate_ragged_lines=True,
        extra_columns="ignore",
        missing_columns="insert",
    )
    return cells.select(
        **{role: pl.col(str(position)) for role, position in roles.items()},
        line=pl.int_range(pl.len()) + header.line,
        **_measure(lines, header),
    ).slice(1)


def _measure(lines: pl.Series, header: _Header) -> dict[str, pl.Series]:
    """Empty cells past the header's last do not count towards a line's width."""
    filled = lines.str.strip_chars_end(header.separator + " \t")
    width = lines.str.count_matches(header.separator, literal=True) + 1
    if (width > len(header.names)).any():
        needed = filled.str.count_matches(header.separator, literal=True) + 1
        width = width.clip(upper_bound=needed.clip(lower_bound=len(header.names)))
    return {"width": width, "blank": filled == ""}


def _plainly_quoted(separator: str) -> str:
    """Matches a line whose quotes enclose whole cells. On others polars is undefined."""
    mark = f"\\x{ord(separator):02x}"
    cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    return f"^{cell}(?:{mark}{cell})*$"


def _split_irregular(
    body: bytes, header: _Header, roles: dict[str, int], name: str
) -> pl.DataFrame:
    """The slow way, for line breaks inside quotes, spaces outside them and stray ones."""
    rows = []
    for line, cells in _records(body.decode(), header, name):
        while len(cells) > len(header.names) and not cells[-1].strip():
            cells.pop()
        used = [cells[position] if position < len(cells) else None for position in roles.values()]
        rows.append((*used, line, len(cells), not "".join(cells).strip()))
    shape = {"line": pl.Int64, "width": pl.Int64, "blank": pl.Boolean}
    return pl.DataFrame(rows, {**dict.fromkeys(roles, pl.String), **shape}, orient="row")


def _records(text: str, header: _Header, name: str) -> Iterator[tuple[int, list[str]]]:
    text = re.sub(f'" +(?=[{header.separator}\n]|$)', '"', text)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True, strict=True)
    line = header.line
    try:
        for cells in reader:
            yield line, cells
            line = header.line + reader.line_num
    except csv.Error:
        cause = "a quoted cell does not end where it should"
        raise InputError(f"{name} line {line}: {cause}; close or remove the quote") from None


def _misshapen(widths: pl.Series, expected: int) -> pl.Series:
    """Some programs leave off empty last cells, so a short row is suspect only among full ones."""
    mostly_full = (widths == expected).sum() > len(widths) / 2
    return widths != expected if mostly_full else widths > expected


def _check_decoded(table: Table, encoding: str | None) -> None:
    for role in table.headings:
        cells = table.cells[role]
        if (undecoded := cells.str.contains(UNDECODED, literal=True)).any():
            advice = "pass the file's --encoding, such as cp1252, cp1251, gbk or cp932"
            raise table.error(undecoded, cells, f"is not {encoding or 'UTF-8'} text; {advice}")
