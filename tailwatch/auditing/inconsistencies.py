"""Faults that no sign or scale explains. They are named, and tested as they stand."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tailwatch.auditing.columns import Columns
from tailwatch.auditing.correlation import rank_correlation
from tailwatch.auditing.rows import Rows

_ROUNDING = 1 + 1e-9
_LOOK_AHEAD_CORRELATION = 0.3
_STANDARD_ERRORS = 5


def inconsistencies(rows: Rows, columns: Columns) -> Iterator[str]:
    def where(is_so: NDArray[np.bool_]) -> str:
        return f"in {is_so.sum():,} of {len(is_so):,} rows, first on line {rows.line[is_so].min()}"

    for pair, var, es in zip(columns.pairs, rows.var.T, rows.es.T, strict=True):
        if pair.es and (is_below := (es * _ROUNDING < var) & (var > 0)).any():
            yield (
                f"ES is below VaR, which cannot be right: {pair.es.text!r} is under "
                f"{pair.var.text!r} {where(is_below)}."
            )
        if pair.es and (is_empty := np.isnan(es)).any():
            yield f"{pair.es.text!r} has no number {where(is_empty)}. The ES tests leave those out."
    if columns.pit and (is_empty := np.isnan(rows.pit)).any():
        yield f"{columns.pit.text!r} has no number {where(is_empty)}."
    for (high, higher), (low, lower) in pairwise(zip(columns.pairs, rows.var.T, strict=True)):
        if (is_crossed := (higher * _ROUNDING < lower) & (lower > 0)).any():
            yield f"{high.var.text!r} is under {low.var.text!r} {where(is_crossed)}."
    if _has_look_ahead(rows):
        yield (
            f"{columns.pairs[0].var.text!r} rises with the move in its own row, as if it had seen "
            "it. If it is the forecast for the next row, pass --for-next-row."
        )


def _has_look_ahead(rows: Rows) -> bool:
    """A move's size in units of a true forecast is unrelated to how that forecast had changed."""
    var = np.where(rows.var[:, 0] > 0, rows.var[:, 0], np.nan)
    has_moved = rows.returns[1:] != 0
    change = var[1:] / var[:-1]
    size = np.abs(rows.returns[1:]) / var[1:]
    bound = max(_LOOK_AHEAD_CORRELATION, _STANDARD_ERRORS / math.sqrt(1 + has_moved.sum()))
    return rank_correlation(change[has_moved], size[has_moved]) > bound
