"""JSON Lines to a grid: one object a line, whose keys are the headings."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import polars as pl

from monitor.errors import InputError
from tailwatch.files.formats.grid import Grid, rows_in_a_chunk
from tailwatch.files.sources.limits import check_width
from tailwatch.files.sources.text import Text

Key = tuple[str, ...]
"""The way to a value through nested objects."""
_LINES_SEEN = 2000


def is_json(start: str) -> bool:
    return bool(re.match(r'(?:(?:#|//|```).*\s+)*(?:\{\s*["}]|\[\s*[\[{]|\[[0-9]+,.*\])', start))


def grid_of(text: Text) -> Grid:
    name = text.source.name
    advice = "write one object a line, as jq -c '.[]' does"
    lines = [line for line in next(text.blocks()).content.split(b"\n") if line.strip()]
    records = [_record(line) for line in lines[:: len(lines) // _LINES_SEEN + 1] + lines[-1:]]
    keys = list(dict.fromkeys(key for record in records for key in record))
    is_document = len(lines) == 1 and b"[" in lines[0] and lines[0].count(b"{") > 2
    if is_document or not keys or sum(map(bool, records)) < len(records) / 3:
        raise InputError(f"{name} is JSON, but not JSON Lines; {advice}")
    check_width(len(keys), name)
    # Nested keys keep their parents' names only where those tell them apart.
    uses = Counter(key[-1] for key in keys)
    headings = [key[-1] if uses[key[-1]] == 1 else ".".join(key) for key in keys]
    chunks = partial(_chunks, text, keys)
    return Grid(name, text.source.symbol, headings, chunks, notes=text.notes(), text=text)


def _chunks(text: Text, keys: list[Key], positions: Sequence[int]) -> Iterator[pl.DataFrame]:
    wanted = {str(position): keys[position] for position in positions}
    for block in text.blocks():
        lines = pl.read_lines(b"\n" + block.content, name="text", row_index_name="line")
        lines = lines.with_columns(pl.col("line").cast(pl.Int64) + (block.line - 1))
        filled = lines.filter(pl.col("text").str.contains(r"\S"))
        for part in filled.iter_slices(rows_in_a_chunk(len(wanted))):
            yield _cells(part["text"], wanted).with_columns(part["line"])


def _cells(lines: pl.Series, wanted: dict[str, Key]) -> pl.DataFrame:
    if all(len(key) == 1 for key in wanted.values()):
        with suppress(pl.exceptions.PolarsError):  # One bad line fails them all.
            schema = {key[0]: pl.String for key in wanted.values()}
            cells = pl.read_ndjson(b"\n" + lines.str.join("\n").item().encode(), schema=schema)
            if len(cells) == len(lines):
                cells.columns = list(wanted)
                return cells.with_columns(misshapen=False)
    rows = [(*map(record.get, wanted.values()), not record) for record in map(_record, lines)]
    shape = {**dict.fromkeys(wanted, pl.String), "misshapen": pl.Boolean}
    return pl.DataFrame(rows, shape, orient="row")


def _record(line: str | bytes) -> dict[Key, str | None]:
    """Empty unless the line is an object. Numbers stay text, and so lose no digit."""
    try:
        record = json.loads(line, parse_float=str, parse_int=str, parse_constant=str)
        return dict(_flattened(record, ())) if isinstance(record, dict) else {}
    except (ValueError, RecursionError):
        return {}


def _flattened(record: dict[str, Any], parents: Key) -> Iterator[tuple[Key, str | None]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, (*parents, key))
        else:
            # JSON can spell half a character, which UTF-8 cannot.
            text = None if value is None else str(value).encode(errors="replace").decode()
            yield (*parents, key.encode(errors="replace").decode()), text
