"""Closed bars as JSON records, as fast as a worker needs them.

Half of a record is its rolling statistics. They follow from a few counts, which recur from bar to
bar and among symbols, so each case's JSON is kept.
"""

import itertools
from collections.abc import Sequence

import msgspec
import numpy as np

from consumers.wire.rows import encode_rows
from monitor.backtests.rolling_figures import cases_of, figures_of
from monitor.compiling import Records
from monitor.engine.columns import prefixed, rolling_columns
from monitor.engine.output import Output
from monitor.settings import label_of, tail_of

_MOST_CASES = 50_000
_known: dict[tuple[float, ...], dict[int, bytes]] = {}
"""By levels, and then by case."""


def encode_forecasts(output: Output) -> list[tuple[bytes, bytes]]:
    """Kafka keys and values. The fields are those of `Output.forecasts`."""
    columns = output.leading_columns()
    levels = output.settings.levels
    records = with_rolling(encode_rows(columns), output.rows["counts"], levels)
    trailing = output.trailing_columns()
    if output.settings.has_short_side:
        trailing |= prefixed("short_", rolling_columns(output.rows["short_counts"], levels))
    records = [a[:-1] + b"," + b[1:] for a, b in zip(records, encode_rows(trailing), strict=True)]
    return list(zip(map(str.encode, columns["symbol"]), records, strict=True))


def with_rolling(rows: list[bytes], counts: Records, levels: tuple[float, ...]) -> list[bytes]:
    """The same JSON objects, each with the statistics of its counts at the end."""
    by_level = cases_of(counts, len(levels)).tolist()
    known = _known.get(levels, {})
    if len(known) > _MOST_CASES:
        known = {}  # Not cleared: the portfolios' thread may be reading it.
    if new := list(itertools.filterfalse(known.__contains__, set().union(*by_level))):
        known.update(zip(new, _fields_of(new, levels), strict=True))
        _known[levels] = known
    fields = (map(known.__getitem__, cases) for cases in by_level)
    return list(map(b"".join, zip([row[:-1] for row in rows], *fields, strict=True)))


def _fields_of(cases: list[int], levels: Sequence[float]) -> list[bytes]:
    places, windows, figures = figures_of(np.array(cases), [tail_of(level) for level in levels])
    names = [[f"{name}_{label_of(level)}" for name in figures] for level in levels]
    rows = zip(*(column.tolist() for column in figures.values()), strict=True)
    fields = []
    for place, window, row in zip(places.tolist(), windows.tolist(), rows, strict=True):
        first = {} if place else {"window": window}
        encoded = msgspec.json.encode(first | dict(zip(names[place], row, strict=True)))
        fields.append(b"," + encoded[1 : None if place == len(levels) - 1 else -1])
    return fields
