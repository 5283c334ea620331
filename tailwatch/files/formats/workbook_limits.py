"""A small workbook can ask for more memory than there is, and its reader would not survive it."""

import re
from collections.abc import Iterable
from pathlib import Path

from monitor.errors import InputError
from tailwatch.files.sources import archives
from tailwatch.files.sources.limits import MIB

MAX_CELLS = 20_000_000
"""In the rectangle from A1 to a sheet's last cell, all of which is allocated."""
MAX_TEXT = 1024 * MIB
"""A text is stored once, but copied into each cell that shows it."""

_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})""")
_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*([0-9]{1,18})""")
_CELL = re.compile(rb"[<:]c[\s/>]")
_ROW_START = re.compile(rb"[<:]row[\s/>]")
_TEXT_CELL = re.compile(rb"""\st\s*=\s*["']s["']""")
_TEXT_START = re.compile(rb"[<:]si[\s>]")


def check_workbook(path: Path, name: str) -> None:
    with archives.open_archive(path, name) as archive:
        if not archives.is_workbook(archive):
            raise InputError(f"{name} is packed twice; unpack it first")
        parts = [_Part(archives.member_chunks(archive, each, name)) for each in archive.infolist()]
    if any(part.rows * part.columns > MAX_CELLS for part in parts):
        cause = f"has a sheet that spans more than {MAX_CELLS:,} cells"
    elif max(p.longest_text for p in parts) * max(p.text_cells for p in parts) > MAX_TEXT:
        cause = f"may hold more than {MAX_TEXT // MIB} MiB of text"
    else:
        return
    raise InputError(f"{name} {cause}; save the table as CSV")


class _Part:
    """The extent of one file inside a workbook. A cell need not say where it is."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.rows = self.columns = self.text_cells = self.longest_text = 0
        self._row_count = self._open_row = self._open_text = 0
        rest = b""
        for chunk in chunks:
            whole, end, rest = (rest + chunk).rpartition(b">")
            self._measure(whole + end)
        self.longest_text = max(self.longest_text, self._open_text)

    def _measure(self, xml: bytes) -> None:
        first, *rows = _ROW_START.split(xml)
        widths = [self._open_row + len(_CELL.findall(first))]
        widths += [len(_CELL.findall(row)) for row in rows]
        self._open_row = widths[-1]
        self._row_count = self._row_count + len(rows)
        self.rows = max(self.rows, self._row_count, *map(int, set(_ROW.findall(xml))))
        self.columns = max(self.columns, *widths, *map(column_number, set(_COLUMN.findall(xml))))
        self.text_cells += len(_TEXT_CELL.findall(xml))
        before, *texts = map(len, _TEXT_START.split(xml))
        if texts or self._open_text:
            texts.insert(0, self._open_text and self._open_text + before)
            self._open_text = texts[-1] or 1
            self.longest_text = max(self.longest_text, *texts)


def column_number(letters: bytes) -> int:
    """
    >>> column_number(b"A"), column_number(b"XFD")
    (1, 16384)
    """
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number
