"""Lines, added up by the part that holds them, by currency or by tag."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.portfolios.analysis.sheet import Sheet

Row = dict[str, Any]


def plain(figure: float) -> float | None:
    return float(figure) if math.isfinite(figure) else None


def plain_list(figures: Records) -> list[Any]:
    found: list[Any] = figures.tolist()
    for place in np.flatnonzero(~np.isfinite(figures)).tolist():
        found[place] = None
    return found


def rows_of(columns: Mapping[str, Iterable[Any]]) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def grouped(names: Sequence[str | None], columns: Mapping[str, Floats]) -> list[Row]:
    """A row for each name, in their order, and last one for the lines that have none."""
    ordered = sorted(set(names), key=lambda name: (name is None, name))
    places = {name: place for place, name in enumerate(ordered)}
    groups = np.array([places[name] for name in names], np.intp)
    sums = {key: plain_list(np.bincount(groups, one)) for key, one in columns.items()}
    return rows_of({"name": ordered} | sums)


def by_part(sheet: Sheet, columns: Mapping[str, Floats]) -> list[Row]:
    """Each direct part, with its own parts. What a firm holds itself goes by its own name."""
    portfolio = sheet.positions.portfolio
    if not portfolio.parts:
        return []
    heads = {portfolio.name: portfolio.name}
    for part in portfolio.parts:
        below = [part]
        for name in below:
            below += sheet.positions.owner(name).parts
        heads |= dict.fromkeys(below, part)
    return grouped([heads[name] for name, _ in sheet.keys], columns)


def by_tag(sheet: Sheet, columns: Mapping[str, Floats]) -> dict[str, list[Row]]:
    tags = [dict(instrument.tags) for instrument in sheet.instruments()]
    return {
        tag: grouped([own.get(tag) for own in tags], columns) for tag in sorted(set().union(*tags))
    }
