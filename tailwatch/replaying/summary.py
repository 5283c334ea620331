"""The backtest of a whole replay, as the plain data that `--json` prints."""

from collections import Counter
from typing import Any

import numpy as np

from monitor.alerts.kinds import KINDS
from monitor.backtests import coverage
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.settings import MOST_LEVELS, tail_of
from monitor.times import format_duration

_SCORED = np.dtype([("slot", "<i4"), ("hits", "?", MOST_LEVELS)])


class Scorecard:
    """Collects the outputs of one engine."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._scored: list[np.ndarray] = []
        self._alerts: Counter[str] = Counter()

    def add(self, output: Output) -> None:
        rows = output.rows
        scored = np.empty(len(rows), _SCORED)
        scored["slot"], scored["hits"] = (
            rows["slot"],
            rows["move"][:, None] < -rows["judged"]["var"],
        )
        self._scored.append(scored[~np.isnan(rows["pit"])])
        for code, count in enumerate(np.bincount(output.events["kind"]).tolist()):
            self._alerts[KINDS[code]] += count

    def summary(self) -> dict[str, Any]:
        engine, settings = self._engine, self._engine.settings
        scored = np.concatenate(self._scored)
        scored = scored[np.argsort(scored["slot"], kind="stable")]
        by_slot = np.split(scored, np.searchsorted(scored["slot"], range(1, len(engine.symbols))))
        status = engine.status(engine.symbols)
        series = [
            {
                "symbol": symbol,
                **{count: int(status[count][slot]) for count in ("ticks", "late", "bars")},
                "forecasts": len(by_slot[slot]),
                "model": status["model"][slot],
                "levels": [
                    _backtest(by_slot[slot]["hits"][:, index], level)
                    for index, level in enumerate(settings.levels)
                    if len(by_slot[slot])
                ],
            }
            for slot, symbol in enumerate(engine.symbols)
        ]
        return {
            "model": settings.model,
            "bar": format_duration(settings.bar),
            "alerts": dict(+self._alerts),
            "series": sorted(series, key=lambda one: one["symbol"]),
        }


def _backtest(hits: np.ndarray, level: float) -> dict[str, Any]:
    bars, breaches, tail = len(hits), int(hits.sum()), tail_of(level)
    rate = coverage.kupiec(bars, breaches, tail)
    clustering = coverage.independence(coverage.count_transitions(hits))
    tests = {
        "kupiec": rate,
        "independence": clustering,
        "conditional_coverage": coverage.conditional_coverage(rate, clustering),
    }
    return {
        "level": level,
        "breaches": breaches,
        "expected": bars * tail,
        "rate": breaches / bars,
        "light": coverage.LIGHTS[coverage.traffic_light(bars, breaches, tail)],
        "tests": {
            name: dict(zip(test._fields, map(float, test), strict=True))
            for name, test in tests.items()
        },
    }
