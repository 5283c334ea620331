"""A partition's statuses as JSON. The half that changes only when a bar closes is kept."""

import numpy as np

from consumers.wire.forecasts import with_rolling
from consumers.wire.rows import encode_rows
from monitor.backtests.arrays import Floats
from monitor.engine.engine import Engine
from monitor.engine.table import Slots


class Statuses:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._ends: dict[int, bytes] = {}

    def encode(self, slots: Slots, taught: Slots, received: Floats) -> dict[str, bytes]:
        """Of those series that have had a tick. `taught` have learned since the last call."""
        engine, ends = self._engine, self._ends
        if outdated := sorted({*taught.tolist(), *(set(slots.tolist()) - ends.keys())}):
            columns, counts = engine.learned_status(np.array(outdated))
            rows = with_rolling(encode_rows(columns), counts, engine.settings.levels)
            ends.update(zip(outdated, [b"," + row[1:] for row in rows], strict=True))
        has_ticked = engine.bars["ticks"][slots] > 0
        columns = engine.live_status(slots[has_ticked]) | {"received": received[has_ticked]}
        parts = zip(
            columns["symbol"], encode_rows(columns), slots[has_ticked].tolist(), strict=True
        )
        return {symbol: row[:-1] + ends[slot] for symbol, row, slot in parts}
