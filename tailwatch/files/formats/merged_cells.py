"""Cells merged down a column, as pandas writes a repeated date or symbol in a workbook."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from tailwatch.files.formats.workbook_limits import column_number
from tailwatch.files.sources import archives

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):\1([0-9]{1,7})"')
_SHEET = re.compile(rb'[<:]sheet\s[^<]*?:id="([^"]*)"')
_RELATION = re.compile(rb"<Relationship\s[^<>]*>")
_TARGET = re.compile(rb'Target="(?:/xl/)?([^"]*)"')


def filled_down(cells: pl.DataFrame, path: Path, name: str, sheet: int, start: int) -> pl.DataFrame:
    """Only the top cell of a merge holds its value. Merges above row `start` are the header's."""
    if not any(column.slice(start).has_nulls() for column in cells.get_columns()):
        return cells
    tops: dict[int, list[tuple[int, int]]] = {}
    for position, top, bottom in _merges(path, name, sheet):
        if position < cells.width and start <= top < bottom < len(cells):
            tops.setdefault(position, []).append((top, bottom))
    for position, spans in tops.items():
        rows = np.arange(len(cells))
        done = 0
        for top, bottom in sorted(spans):
            if top >= done:
                rows[top : bottom + 1] = top
                done = bottom + 1
        cells = cells.with_columns(cells.to_series(position).gather(rows))
    return cells


def _merges(path: Path, name: str, sheet: int) -> Iterator[tuple[int, int, int]]:
    """The column, the first row and the last, all from 0."""
    with archives.open_archive(path, name) as archive:
        members = {each.filename: each for each in archive.infolist()}

        def found(pattern: re.Pattern[bytes], member: str) -> Iterator[re.Match[bytes]]:
            rest = b""
            if member in members:
                for chunk in archives.member_chunks(archive, members[member], name):
                    whole, end, rest = (rest + chunk).rpartition(b">")
                    yield from pattern.finditer(whole + end)

        ids = [b'Id="%s"' % each[1] for each in found(_SHEET, "xl/workbook.xml")][sheet : sheet + 1]
        for relation in found(_RELATION, "xl/_rels/workbook.xml.rels"):
            if ids and ids[0] in relation[0] and (target := _TARGET.search(relation[0])):
                for merge in found(_MERGE, "xl/" + target[1].decode(errors="replace")):
                    yield column_number(merge[1]) - 1, int(merge[2]) - 1, int(merge[3]) - 1
                return
