"""One series' stored state, read by field name: no engine is built, and nothing is written."""

from typing import Any, NamedTuple

from monitor.errors import TailwatchError
from state import snapshot
from state.migration import Values, views_of
from state.snapshot import SnapshotSchema, UnusableSnapshot
from state.store import Store, decoded_status


class SeriesRecord(NamedTuple):
    status: dict[str, Any]
    schema: SnapshotSchema | None
    learned: Values
    """By path, such as `series.rolling.scored`. Empty, with no schema, until a bar has closed."""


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
