"""Separated text to a grid."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl

from tailwatch.files.formats.grid import Grid
from tailwatch.files.formats.header import HEAD_ROWS, Header, find_header
from tailwatch.files.formats.separators import choose_separator, head_rows, with_one_mark
from tailwatch.files.formats.splitting import Splitter
from tailwatch.files.options import ReadOptions
from tailwatch.files.sources.limits import MIB, check_width
from tailwatch.files.sources.text import Block, Text

_HEAD_BYTES = MIB // 4
_KEPT_AS_TEXT = re.compile(rb'(?m)(?:^|(?<=[,;\t]))="([^",;\t\n]+)"(?=[,;\t\n])')


def grid_of(text: Text, options: ReadOptions) -> Grid:
    head = _head(text)
    separator = choose_separator(head, options)
    header = find_header(head_rows(head, separator), options)
    check_width(len(header.headings), text.source.name)
    return Grid(
        text.source.name,
        text.source.symbol,
        header.headings,
        partial(_chunks, text, header, separator),
        header.owners,
        header.line,
        separator,
        notes=text.notes(),
        text=text,
    )


def _head(text: Text) -> bytes:
    content = _unwrapped(next(text.blocks()).content)
    fitting = max(8, content.count(b"\n", 0, _HEAD_BYTES))
    return b"".join(line + b"\n" for line in content.split(b"\n", min(HEAD_ROWS, fitting))[:-1])


def _chunks(
    text: Text, header: Header, separator: str, positions: Sequence[int]
) -> Iterator[pl.DataFrame]:
    expected = len(header.headings)
    width = pl.col("width")
    _, mark = with_one_mark(b"", separator)
    splitter = Splitter(text.source.name, mark, expected, positions)
    mostly_full = None
    for rows in splitter.split(_data_blocks(text, header.start, separator)):
        if rows.is_empty():
            continue
        # Some programs leave off empty last cells, so a short row is suspect only among full ones.
        if mostly_full is None:
            mostly_full = (rows["width"] == expected).sum() > len(rows) / 2
        yield rows.with_columns(misshapen=width != expected if mostly_full else width > expected)


def _data_blocks(text: Text, start: int, separator: str) -> Iterator[Block]:
    for line, content in text.blocks():
        if line == 1:
            line = start + 1
            content = content.split(b"\n", start)[-1]
        # DOS ends a file with this character.
        yield Block(line, with_one_mark(_unwrapped(content.removesuffix(b"\x1a\n")), separator)[0])


def _unwrapped(content: bytes) -> bytes:
    """Exports write ="0050" to keep a spreadsheet from making a number or a date of it."""
    return _KEPT_AS_TEXT.sub(rb"\1", content) if b'="' in content else content
