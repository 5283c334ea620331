"""Parquet to a grid, a slice at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from monitor.errors import InputError
from tailwatch.files.formats.frames import as_chunk
from tailwatch.files.formats.grid import Grid, rows_in_a_chunk
from tailwatch.files.sources import limits
from tailwatch.files.sources.source import Source

MARK = b"PAR1"
_CHUNKS_A_READ = 4
"""A read decodes whole row groups, so small reads would decode each many times."""


def grid_of(source: Source, path: Path) -> Grid:
    with _refusing_damage(source.name):
        table = pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)
        headings = table.collect_schema().names()
        height = table.select(pl.len()).collect().item()
    limits.check_width(len(headings), source.name)
    limits.check_expansion(path.stat().st_size, height, source.name)  # At a byte a row.

    def chunks(positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        used = table.select(pl.nth(at).alias(str(at)) for at in positions)
        rows = rows_in_a_chunk(len(positions))
        for start in range(0, height, rows * _CHUNKS_A_READ):
            with _refusing_damage(source.name):
                cells = used.slice(start, rows * _CHUNKS_A_READ).collect()
            for offset in range(0, len(cells), rows):
                yield as_chunk(cells.slice(offset, rows), start + offset)

    return Grid(source.name, source.symbol, headings, chunks, place="row")


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        cause = "the Parquet data is damaged or cut short"
        raise InputError(f"{name}: {cause}; copy the file again") from None
