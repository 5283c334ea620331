"""A pipeline's statuses as JSON. The half that changes only when a bar closes is kept."""

import numpy as np

from consumers.wire.rolling import rolling_fields
from consumers.wire.rows import encode_fields, join_fields, rows_by_symbol
from monitor.compiling import Records
from monitor.engine.columns import FIRST_TRAILING, Columns, inserted
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.status import status_of
from monitor.times import NO_TIME, SECOND


class Statuses:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._ends: dict[int, bytes] = {}

    def of_changed(self, now: int) -> dict[str, bytes]:
        """Of the series that have had a tick, and have changed since they were last saved."""
        return self._of_symbols(now) | self._of_portfolios(now)

    def _of_symbols(self, now: int) -> dict[str, bytes]:
        engine = self._pipeline.engine
        ends = self._ends
        slots, with_new_bars = engine.changed()
        if not len(slots):
            return {}
        if outdated := sorted({*with_new_bars.tolist(), *(set(slots.tolist()) - ends.keys())}):
            columns, counts = engine.learned_status(np.array(outdated))
            parts = encode_fields(columns), *rolling_fields(counts, engine.settings.levels)
            ends.update(zip(outdated, map(b",".join, zip(*parts, strict=True)), strict=True))
        slots = slots[engine.bars["ticks"][slots] > 0]
        columns = engine.live_status(slots)
        arrived, failed_at = (engine.bars[name][slots] for name in ("arrived", "failed_at"))
        columns |= self._feed_columns(columns, arrived, failed_at, now)
        middles = (ends[slot] for slot in slots.tolist())
        trailing = encode_fields(engine.trailing_status(slots))
        joined = join_fields(encode_fields(columns), middles, trailing)
        return dict(zip(columns["symbol"], joined, strict=True))

    def _of_portfolios(self, now: int) -> dict[str, bytes]:
        statuses: dict[str, bytes] = {}
        for tracker in self._pipeline.trackers.open.values():
            if tracker.has_changed and len((columns := status_of(tracker))["symbol"]):
                arrived = np.array([tracker.ledger.arrived])
                failed_at = tracker.series.bars["failed_at"]
                feed = self._feed_columns(columns, arrived, failed_at, now)
                columns = inserted(columns, feed, before=FIRST_TRAILING)
                columns["history"][0] = self._pipeline.liveness.is_portfolio_history(tracker)
                statuses |= rows_by_symbol(columns)
        return statuses

    def _feed_columns(
        self, columns: Columns, arrived: Records, failed_at: Records, now: int
    ) -> Columns:
        causes = self._pipeline.quality.troubles
        troubles = np.empty(len(arrived), object)
        troubles.fill(())
        if causes:
            for row, symbol in enumerate(columns["symbol"]):
                troubles[row] = (causes[symbol],) if symbol in causes else ()
        for row in np.flatnonzero(failed_at != NO_TIME).tolist():
            troubles[row] += ("failed",)
        return {
            "received": (np.where(arrived == NO_TIME, now, arrived) / SECOND).round(3),
            "history": self._pipeline.liveness.is_history(columns["time"], arrived),
            "troubles": troubles,
        }
