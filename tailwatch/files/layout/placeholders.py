"""Headings that a program made up for a table that had none, like V1, V2 or column_0, column_1."""

from dataclasses import replace

from tailwatch.files.formats.grid import Grid
from tailwatch.files.options import ReadOptions


def without_placeholders(grid: Grid, options: ReadOptions) -> Grid:
    """They would pass for the tickers of a wide table. One that an option names is kept."""
    headings = list(grid.headings)
    stem = headings[0].rstrip("01") if headings else ""
    counts = ([f"{stem}{first + at}" for at in range(len(headings))] for first in (0, 1))
    if not stem or options.wide or headings not in counts:
        return grid
    given = options.time_column, options.symbol_column, options.price_column, options.return_column
    kept = {part.strip().casefold() for text in given if text for part in text.split(",")}
    return replace(grid, headings=[text * (text.casefold() in kept) for text in headings])
