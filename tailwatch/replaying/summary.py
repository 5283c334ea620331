"""The backtest of a whole replay, as the plain data that `--json` prints."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from monitor.alerts.kinds import KINDS
from monitor.compiling import Records
from monitor.engine.output import Output
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.analysis import breakdown
from monitor.times import format_duration
from tailwatch.replaying.backtesting import backtest, extent
from tailwatch.replaying.schema import Summary
from tailwatch.replaying.scored import Forecasts, Scored, layout, packed
from tailwatch.replaying.spool import Spool
from tailwatch.replaying.words import comparison


class Scorecard:
    """Collects the outputs of a pipeline, and of any rivals that are given the same ticks."""

    def __init__(self, *pipelines: Pipeline) -> None:
        self._pipelines = pipelines
        self._levels = pipelines[0].settings.levels
        self._layout = layout(len(pipelines), len(self._levels))
        self._spool = Spool()
        self._alerts: Counter[str] = Counter()

    def add(self, *outputs: Output) -> None:
        """One from each pipeline, for the same batch."""
        self._keep([output.rows for output in outputs])
        events = outputs[0].events
        for code, count in enumerate(np.bincount(events["kind"][~events["resolved"]]).tolist()):
            self._alerts[KINDS[code]] += count

    def summary(self) -> Summary:
        first = self._pipelines[0]
        status, *others = (
            pipeline.series.status(first.series.names) for pipeline in self._pipelines
        )
        series: list[Any] = [
            {
                "symbol": symbol,
                **{count: int(status[count][row]) for count in ("ticks", "late", "bars")},
                "model": status["model"][row],
                **_of_portfolio(first, symbol),
                **self._backtest(symbol, [other["model"][row] for other in others]),
            }
            for row, symbol in enumerate(status["symbol"])
        ]
        summary: Summary = {
            "model": first.settings.model,
            "bar": format_duration(first.settings.bar),
            "alerts": dict(+self._alerts),
            "series": sorted(series, key=lambda one: one["symbol"]),
        }
        if others:
            summary["rivals"] = [pipeline.settings.model for pipeline in self._pipelines[1:]]
            summary["comparison"] = comparison(summary)
        return summary

    def scored_of(self, symbol: str) -> Scored:
        pieces = self._spool.newest_first(self._pipelines[0].series.slot_of(symbol))
        return Scored.of(np.frombuffer(piece, self._layout) for piece in pieces)

    def _backtest(self, symbol: str, rival_models: list[dict[str, Any]]) -> dict[str, Any]:
        scored = self.scored_of(symbol)
        rivals = [
            {"model": model, **backtest(scored, self._levels, index)}
            for index, model in enumerate(rival_models, 1)
        ]
        own = {**extent(scored), **backtest(scored, self._levels)}
        return own | {"rivals": rivals} if rivals else own

    def _keep(self, tables: list[Records]) -> None:
        """Append each bar for which every model had a forecast to its own series."""
        rows = tables[0]
        order = np.flatnonzero(~np.any([np.isnan(table["pit"]) for table in tables], axis=0))
        order = order[np.argsort(rows["slot"][order], kind="stable")]
        bars = packed(rows["time"], rows["log_return"], *map(self._forecasts, tables))
        slots = rows["slot"][order]
        scored = bars.take(order).tobytes()
        starts = np.flatnonzero(np.diff(slots, prepend=-1))
        size = self._layout.itemsize
        spans = pairwise([*(starts * size).tolist(), len(scored)])
        for slot, (start, stop) in zip(slots[starts].tolist(), spans, strict=True):
            self._spool.append(slot, scored[start:stop])

    def _forecasts(self, rows: Records) -> Forecasts:
        judged = rows["judged"]
        used = len(self._levels)
        var = judged["var"][:, :used]
        es = judged["es"][:, :used]
        return Forecasts(rows["pit"], judged["sigma"], var, es)


def _of_portfolio(pipeline: Pipeline, symbol: str) -> dict[str, Any]:
    """Its positions, as they stand at the end."""
    if not (tracker := pipeline.trackers.open.get(symbol)):
        return {}
    return {"unit": tracker.portfolio.unit, "portfolio": breakdown(tracker)}
