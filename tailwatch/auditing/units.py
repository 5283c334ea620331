"""Are the returns fractions, percent or money? It decides how they are shown, and no test."""

from typing import NamedTuple

import numpy as np
import polars as pl

from tailwatch.auditing.headings import Heading
from tailwatch.auditing.rows import Rows
from tailwatch.files.sheet import Sheet

LARGE = 0.9
"""The quantile of a large move."""

# No large move is usually above the first as a fraction, or above the second in percent.
_LARGEST_FRACTION = 0.5
_LARGEST_PERCENT = 50


class Units(NamedTuple):
    in_money: frozenset[str] = frozenset()
    """Symbols."""
    is_percent: bool = False
    note: str | None = None


def units_of(rows: Rows, outcome: Heading, sheet: Sheet, *, is_marked_percent: bool) -> Units:
    if outcome.role == "price":
        return Units()
    if is_marked_percent:
        return Units(is_percent=True)
    if stated := _as_stated(rows, sheet):
        return stated
    sizes = pl.DataFrame({"symbol": rows.symbol, "size": abs(rows.returns)})
    large = sizes.group_by("symbol").agg(pl.col("size").quantile(LARGE))
    bound = _LARGEST_FRACTION if outcome.role == "pnl" else _LARGEST_PERCENT
    if in_money := frozenset(large.filter(pl.col("size") > bound)["symbol"]):
        note = f"Where {outcome.text!r} is too large for returns, it is shown as money."
        return Units(in_money, note=None if outcome.role == "pnl" else note)
    if (large["size"] > _LARGEST_FRACTION).sum() > len(large) / 2:
        note = f"{outcome.text!r} is too large for fractions, so it is read as percent."
        return Units(is_percent=True, note=note)
    return Units()


def _as_stated(rows: Rows, sheet: Sheet) -> Units | None:
    """By the `unit` column of our own forecasts. Another's column of that name says nothing."""
    if "unit" not in sheet.headings:
        return None
    cells = sheet.texts("unit")
    in_money, in_returns = (
        np.isin(rows.line, sheet.lines.filter(cells == unit)) for unit in ("money", "return")
    )
    if not (in_money | in_returns).all():
        return None
    return Units(frozenset(rows.symbol.filter(in_money)))
