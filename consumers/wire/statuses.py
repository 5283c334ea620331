"""A pipeline's statuses as JSON. What changes only when a bar or a day ends is kept."""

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
        self._learned: dict[int, bytes] = {}
        self._counted: dict[int, bytes] = {}

    def of_changed(self, now: int) -> dict[str, bytes]:
        """Of the series that have had a tick, and have changed since they were last saved."""
        return self._of_symbols(now) | self._of_portfolios(now)

    def _of_symbols(self, now: int) -> dict[str, bytes]:
        engine = self._pipeline.engine
        slots, with_closes = engine.changed()
        if outdated := {*with_closes.tolist(), *(set(slots.tolist()) - self._learned.keys())}:
            self._renew(sorted(outdated))
        if not len(slots := slots[engine.bars["ticks"][slots] > 0]):
            return {}
        columns = engine.live_status(slots)
        arrived, failed_at = (engine.bars[name][slots] for name in ("arrived", "failed_at"))
        columns |= self._feed_columns(columns, arrived, failed_at, now)
        records = join_fields(
            encode_fields(columns),
            map(self._learned.__getitem__, slots.tolist()),
            encode_fields(engine.trailing_status(slots)),
            map(self._counted.__getitem__, slots.tolist()),
        )
        return dict(zip(columns["symbol"], records, strict=True))

    def _renew(self, slots: list[int]) -> None:
        engine = self._pipeline.engine
        levels = engine.settings.levels
        columns, counts = engine.learned_status(np.array(slots))
        exceptions, short_counts = engine.counted_status(np.array(slots))
        learned = [encode_fields(columns), *rolling_fields(counts, levels)]
        short = [] if short_counts is None else rolling_fields(short_counts, levels, "short_")
        counted = [encode_fields(exceptions), *short]
        for kept, parts in (self._learned, learned), (self._counted, counted):
            kept.update(zip(slots, map(b",".join, zip(*parts, strict=True)), strict=True))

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
