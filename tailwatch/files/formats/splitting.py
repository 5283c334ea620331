"""Blocks of lines to cells, with each row's line number."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from monitor.errors import InputError
from tailwatch.files.formats.grid import rows_in_a_chunk
from tailwatch.files.sources.limits import MAX_LINE
from tailwatch.files.sources.text import Block, line_count


@dataclass(frozen=True, slots=True)
class Splitter:
    name: str
    separator: str
    width: int
    """Of the header. Empty cells past it do not count towards a row's width."""
    positions: Sequence[int]

    def split(self, blocks: Iterable[Block]) -> Iterator[pl.DataFrame]:
        """The cells at `positions`, and the `line` and `width` of each row that is not blank."""
        unfinished = None
        for block in (part for whole in blocks for part in self._in_parts(whole)):
            if unfinished:
                block = Block(unfinished.line, unfinished.content + block.content)
            if not block.content or block.content.isspace():
                continue
            rows = self._split_plain(block)
            unfinished = None
            if rows is None:
                rows, unfinished = self._split_irregular(block)
            yield rows
        if unfinished:
            raise self._open_quote(unfinished.line)

    def _in_parts(self, block: Block) -> Iterator[Block]:
        """Short lines under a wide header would make far more cells than they have bytes."""
        lines = line_count(block.content)
        if lines <= 2 * rows_in_a_chunk(self.width) or block.content.isspace():
            yield block
            return
        content = block.content
        cut = content.rfind(b"\n", 0, len(content) // 2) + 1 or content.find(b"\n") + 1
        yield from self._in_parts(Block(block.line, content[:cut]))
        yield from self._in_parts(Block(block.line + line_count(content[:cut]), content[cut:]))

    def _split_plain(self, block: Block) -> pl.DataFrame | None:
        # The leading line feed keeps polars from taking the first cell for a mark of compression.
        body = b"\n" + block.content
        if self._is_regular(block.content):
            rows = self._cells(body, block.line).with_columns(width=self.width)
            if not rows.to_series().has_nulls():  # Else there may be blank rows.
                return rows
        lines = pl.read_lines(body)["line"].slice(1)
        if b'"' in body:
            if not lines.str.contains(self._plainly_quoted()).all():
                return None
            lines = lines.str.replace_all('""', "", literal=True).str.replace_all('"[^"]*"', "_")
        filled = lines.str.strip_chars_end(self.separator + " \t")
        width = lines.str.count_matches(self.separator, literal=True) + 1
        if (width > self.width).any():
            needed = filled.str.count_matches(self.separator, literal=True) + 1
            width = width.clip(upper_bound=needed.clip(lower_bound=self.width))
        rows = self._cells(body, block.line).with_columns(width=width)
        return rows.filter(filled.str.len_bytes() > 0)

    def _is_regular(self, content: bytes) -> bool:
        """Whether every line has the header's width, and no quote."""
        mark = self.separator.encode()
        skeleton = content.translate(None, bytes(set(range(256)) - set(mark + b'"\n')))
        line = mark * (self.width - 1) + b"\n"
        return skeleton == line * (len(skeleton) // len(line))

    def _cells(self, body: bytes, line: int) -> pl.DataFrame:
        cells = pl.scan_csv(
            body,
            has_header=False,
            separator=self.separator,
            schema={str(position): pl.String for position in range(max(self.positions) + 1)},
            truncate_ragged_lines=True,
            extra_columns="ignore",
            missing_columns="insert",
        )
        used = cells.select(map(str, self.positions)).collect().slice(1)
        return used.with_columns(line=pl.int_range(pl.len()) + line)

    def _plainly_quoted(self) -> str:
        """Matches a line whose quotes enclose whole cells. On others polars is undefined."""
        mark = f"\\x{ord(self.separator):02x}"
        cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        return f"^{cell}(?:{mark}{cell})*$"

    def _split_irregular(self, block: Block) -> tuple[pl.DataFrame, Block | None]:
        """The slow way, for line breaks inside quotes, spaces outside them and stray ones.

        Also gives the last lines, if they end inside a quote that the next block may close.
        """
        text = re.sub(f'" +(?=[{re.escape(self.separator)}\n])', '"', block.content.decode())
        lines = io.StringIO(text).readlines()
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        rows = []
        done = 0
        unfinished = None
        try:
            for cells in reader:
                while len(cells) > self.width and not cells[-1].strip():
                    cells.pop()
                if "".join(cells).strip():
                    used = [cells[at] or None if at < len(cells) else None for at in self.positions]
                    rows.append((*used, block.line + done, len(cells)))
                done = reader.line_num
        except csv.Error:
            unfinished = Block(block.line + done, "".join(lines[done:]).encode())
            if reader.line_num < len(lines) or len(unfinished.content) > MAX_LINE:
                raise self._open_quote(unfinished.line) from None
        schema = dict.fromkeys(map(str, self.positions), pl.String)
        shape = {**schema, "line": pl.Int64, "width": pl.Int64}
        return pl.DataFrame(rows, shape, orient="row"), unfinished

    def _open_quote(self, line: int) -> InputError:
        cause = "a quoted cell does not end where it should"
        return InputError(f"{self.name} line {line}: {cause}; close or remove the quote")
