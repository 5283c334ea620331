"""Rolling statistics as JSON fields.

They are half of a record. They follow from a few counts, which recur from bar to bar and among
symbols, so each case's JSON is kept.
"""

import itertools
from collections.abc import Iterator, Sequence

import msgspec
import numpy as np

from monitor.backtests.rolling_figures import cases_of, figures_of
from monitor.compiling import Records
from monitor.settings import label_of, tail_of

_MOST_CASES = 50_000
_known: dict[tuple[str, tuple[float, ...]], dict[int, bytes]] = {}
"""By prefix and levels, and then by case."""


def rolling_fields(
    counts: Records, levels: tuple[float, ...], prefix: str = ""
) -> list[Iterator[bytes]]:
    """A part for each level, for `join_fields`."""
    by_level = cases_of(counts, len(levels)).tolist()
    known = _known.get((prefix, levels), {})
    if len(known) > _MOST_CASES:
        known = {}  # Not cleared: the portfolios' thread may be reading it.
    if new := list(itertools.filterfalse(known.__contains__, set().union(*by_level))):
        known.update(zip(new, _fields_of(new, levels, prefix), strict=True))
        _known[prefix, levels] = known
    return [map(known.__getitem__, cases) for cases in by_level]


def _fields_of(cases: list[int], levels: Sequence[float], prefix: str) -> list[bytes]:
    places, windows, figures = figures_of(np.array(cases), [tail_of(level) for level in levels])
    names = [[f"{prefix}{name}_{label_of(level)}" for name in figures] for level in levels]
    rows = zip(*(column.tolist() for column in figures.values()), strict=True)
    fields = []
    for place, window, row in zip(places.tolist(), windows.tolist(), rows, strict=True):
        first = {} if place else {f"{prefix}window": window}
        fields.append(msgspec.json.encode(first | dict(zip(names[place], row, strict=True)))[1:-1])
    return fields
