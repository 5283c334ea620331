"""The scored returns of every series, kept until a replay ends."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from monitor.compiling import Records
from tailwatch.replaying.scored import Forecasts, Scored, layout, packed
from tailwatch.replaying.spool import Spool


class ScoreStore:
    """Of bars or of days, on one side. A short position's returns are kept with their sign
    turned, so that a loss is negative for every backtest."""

    def __init__(self, models: int, levels: int, *, is_short: bool) -> None:
        self._models = models
        self._levels = levels
        self._is_short = is_short
        self._layout = layout(models, levels)
        self._spool = Spool()

    def add(self, tables: Sequence[Records]) -> None:
        """One for each model. Keeps each row for which all had a forecast, with its own series."""
        rows = tables[0]
        forecasts = [self._forecasts(table) for table in tables[: self._models]]
        order = np.flatnonzero(~np.any([np.isnan(one.pit) for one in forecasts], axis=0))
        if not len(order):
            return
        slots = np.ascontiguousarray(rows["slot"])
        order = order[np.argsort(slots[order], kind="stable")]
        returns = rows["log_return"] * (-1.0 if self._is_short else 1.0)
        scored = packed(rows["time"], returns, *forecasts).take(order).tobytes()
        slots = slots[order]
        starts = np.flatnonzero(np.diff(slots, prepend=-1))
        spans = pairwise([*(starts * self._layout.itemsize).tolist(), len(scored)])
        for slot, (start, stop) in zip(slots[starts].tolist(), spans, strict=True):
            self._spool.append(slot, scored[start:stop])

    def scored(self, slot: int) -> Scored:
        pieces = self._spool.newest_first(slot)
        return Scored.of(np.frombuffer(piece, self._layout) for piece in pieces)

    def _forecasts(self, rows: Records) -> Forecasts:
        prefix = "short_" if self._is_short else ""
        pit = np.ascontiguousarray(rows[f"{prefix}pit"])
        judged = rows[f"{prefix}judged"]
        var, es = (judged[figure][:, : self._levels] for figure in ("var", "es"))
        return Forecasts(pit, judged["sigma"], var, es)
