"""The backtest of a whole replay, as the plain data that `--json` prints."""

import math
from collections import Counter
from typing import Any

import numpy as np

from monitor.alerts.kinds import KINDS
from monitor.days import exceptions
from monitor.engine.output import Output
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.analysis import breakdown
from monitor.settings import label_of
from monitor.times import DAY, format_duration
from tailwatch.replaying.backtesting import backtest, extent
from tailwatch.replaying.schema import Summary
from tailwatch.replaying.score_store import ScoreStore
from tailwatch.replaying.scored import Scored
from tailwatch.replaying.words import comparison


class Scorecard:
    """Collects the outputs of a pipeline, and of any rivals that are given the same ticks.

    Rivals are compared on the long side's bars. Days and the short side are the first model's.
    """

    def __init__(self, *pipelines: Pipeline) -> None:
        self._pipelines = pipelines
        self._settings = pipelines[0].settings
        self._levels = self._settings.levels
        levels = len(self._levels)
        sides = (False, True) if self._settings.has_short_side else (False,)
        self._bars = [
            ScoreStore(1 if short else len(pipelines), levels, is_short=short) for short in sides
        ]
        self._days = [ScoreStore(1, levels, is_short=short) for short in sides]
        self._day_counts: Counter[int] = Counter()
        self._alerts: Counter[str] = Counter()

    def add(self, *outputs: Output) -> None:
        """One from each pipeline, for the same batch."""
        for store in self._bars:
            store.add([output.rows for output in outputs])
        days = outputs[0].finished_days
        slots, counts = np.unique(days["slot"], return_counts=True)
        self._day_counts.update(dict(zip(slots.tolist(), counts.tolist(), strict=True)))
        if self._settings.bar < DAY:
            for store in self._days:
                store.add([days])
        events = outputs[0].events
        for code, count in enumerate(np.bincount(events["kind"][~events["resolved"]]).tolist()):
            self._alerts[KINDS[code]] += count

    def summary(self) -> Summary:
        first = self._pipelines[0]
        status, *others = (
            pipeline.series.status(first.series.names) for pipeline in self._pipelines
        )
        series: list[Any] = [
            self._series(
                {name: column[row] for name, column in status.items()},
                [other["model"][row] for other in others],
            )
            for row in range(len(status["symbol"]))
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

    def scored_of(self, symbol: str, *, days: bool = False, short: bool = False) -> Scored:
        """Its bars, or its days, whose times are their ends. With `short`, which needs both sides
        to be on, the returns are a short position's: a rise is negative."""
        stores = self._days if days and self._settings.bar != DAY else self._bars
        return stores[short].scored(self._pipelines[0].series.slot_of(symbol))

    def _series(self, status: dict[str, Any], rival_models: list[dict[str, Any]]) -> dict[str, Any]:
        symbol = status["symbol"]
        scored = self.scored_of(symbol)
        bars = self._backtest(scored)
        series = {
            "symbol": symbol,
            **{count: int(status[count]) for count in ("ticks", "late", "bars")},
            "model": status["model"],
            **_of_portfolio(self._pipelines[0], symbol),
            **bars,
        }
        if rival_models:
            series["rivals"] = [
                {"model": model, **backtest(scored, self._levels, index)}
                for index, model in enumerate(rival_models, 1)
            ]
        series |= self._of_days(status, bars, short=False)
        if self._settings.has_short_side and "portfolio" not in series:
            bars = self._backtest(self.scored_of(symbol, short=True))
            series["short"] = bars | self._of_days(status, bars, short=True)
        return series

    def _of_days(
        self, status: dict[str, Any], bars: dict[str, Any], *, short: bool
    ) -> dict[str, Any]:
        if self._settings.bar > DAY:
            return {}
        symbol = status["symbol"]
        prefix = "short_day_" if short else "day_"
        highest = self._levels[0]
        var, es = (_figure(status[f"{prefix}{name}_{label_of(highest)}"]) for name in ("var", "es"))
        days = {
            "count": self._day_counts[self._pipelines[0].series.slot_of(symbol)],
            "standing": {"level": highest, "var": var, "es": es},
            "window": int(status[f"{prefix}window"]),
            "exceptions": [
                {
                    "level": level,
                    "count": int(status[f"{prefix}exceptions_{label_of(level)}"]),
                    "light": status[f"{prefix}light_{label_of(level)}"],
                }
                for level in exceptions.LEVELS
            ],
        }
        if self._settings.bar == DAY:
            return {"days": days | bars}
        return {"days": days | self._backtest(self.scored_of(symbol, days=True, short=short))}

    def _backtest(self, scored: Scored) -> dict[str, Any]:
        return {**extent(scored), **backtest(scored, self._levels)}


def _figure(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _of_portfolio(pipeline: Pipeline, symbol: str) -> dict[str, Any]:
    """Its positions, as they stand at the end."""
    if not (tracker := pipeline.trackers.open.get(symbol)):
        return {}
    return {"unit": tracker.portfolio.unit, "portfolio": breakdown(tracker)}
