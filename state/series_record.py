"""One series' stored state, read by field name: no engine is built, and nothing is written."""

from typing import Any, NamedTuple

import numpy as np

from monitor.days.columns import dates_of
from monitor.days.exceptions import LEVELS, WINDOW, are_exceptions
from monitor.errors import TailwatchError
from monitor.settings import label_of
from state import snapshot
from state.migration import Values, views_of
from state.snapshot import SnapshotSchema, UnusableSnapshot
from state.store import Store, decoded_status


class SeriesRecord(NamedTuple):
    status: dict[str, Any]
    schema: SnapshotSchema | None
    learned: Values
    """By path, such as `series.rolling.scored`. Empty, with no schema, until a bar has closed."""


def judged_days(record: SeriesRecord) -> list[dict[str, Any]]:
    """The last 250, oldest first. Format 1 has none."""
    if not (count := int(record.learned.get("series.days.judged.count", 0))):
        return []
    places = np.arange(max(count - WINDOW, 0), count) % WINDOW
    ring = {
        name: record.learned[f"series.days.judged.{name}"][places]
        for name in ("date", "gain", "var", "es", "pit", "marks")
    }
    # By way of text, so that single precision shows no digits that it lacks.
    figures = {"return": ring["gain"], "var": ring["var"], "es": ring["es"], "pit": ring["pit"]}
    columns = {"day": dates_of(ring["date"])}
    columns |= {name: values.astype(str).astype(float) for name, values in figures.items()}
    for level in LEVELS:
        columns[f"exception_{label_of(level)}"] = are_exceptions(ring["marks"], level)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def read_series(store: Store, symbol: str) -> SeriesRecord | None:
    """As of its last checkpoint. Blocks on Redis."""
    found = store.find(symbol)
    if found is None or (saved := found.series[symbol]).status is None:
        return None
    status = decoded_status(symbol, saved.status)
    if saved.learned is None:
        return SeriesRecord(status, None, {})
    try:
        record, schema = snapshot.opened(saved.learned, symbol, found.schemas)
    except UnusableSnapshot as fault:
        raise TailwatchError(f"the stored state of {symbol} {fault}") from None
    return SeriesRecord(status, schema, views_of(bytearray(record), schema.parts[1]))
