"""A chunk's open, high, low, size and id, with an account of the cells that could not be used."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import polars as pl

from consumers.wire.detail_names import CANDLE, FIGURES
from consumers.wire.details import ID_DIGITS, id_number, is_usable
from monitor.arrays import Floats
from tailwatch.files.cells.column import Column
from tailwatch.files.layout.sample import NOTHING
from tailwatch.files.left_out import SkipCounter


class DetailReader:
    def __init__(self, numbers_in: Callable[[pl.Series], pl.Series]) -> None:
        self._numbers_in = numbers_in
        self._unusable = SkipCounter("")

    def read(self, columns: Mapping[str, Column], prices: pl.Series) -> Iterator[pl.Series]:
        figures = {name: self._figures(name, columns[name]) for name in FIGURES if name in columns}
        if "close" in columns:
            closes = self._figures("close", columns["close"])
            for name in figures.keys() & CANDLE:
                with np.errstate(over="ignore"):
                    # In this order, a high that equals the close comes out as the very price.
                    scaled = figures[name] / closes * prices.to_numpy()
                figures[name] = np.where(is_usable(name, scaled), scaled, np.nan)
        yield from (pl.Series(name, values) for name, values in figures.items())
        if "id" in columns:
            yield _ids(columns["id"].text()).alias("id")

    def notes(self) -> Iterator[str]:
        for name, bad in self._unusable.by_reason.items():
            rows = "1 row, at" if bad.count == 1 else f"{bad.count:,} rows, from"
            yield f"unusable {name} left out of {rows} line {bad.lines[0]}"

    def _figures(self, name: str, column: Column) -> Floats:
        """NaN where there is none."""
        figures = self._numbers_in(column.cells).to_numpy()
        is_bad = ~is_usable(name, figures)
        if not is_bad.any():
            return figures
        bad = column.only(pl.Series(is_bad))
        self._unusable.add(name, bad.lines.filter(~bad.text().str.contains(NOTHING)))
        return np.where(is_bad, np.nan, figures)


def _ids(text: pl.Series) -> pl.Series:
    text = text.fill_null("")
    is_whole = text.str.contains(f"^[0-9]{{1,{ID_DIGITS}}}$")
    if is_whole.all():
        return text.cast(pl.UInt64)
    return pl.Series(list(map(id_number, text.to_list())), dtype=pl.UInt64)
