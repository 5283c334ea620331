"""The backtest of a whole replay, as the plain data that `--json` prints."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from monitor.alerts.kinds import KINDS
from monitor.backtests.suite import backtest_level, backtest_pit
from monitor.compiling import Records
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.times import format_duration


class Scorecard:
    """Collects the outputs of one engine, in 16 bytes a bar and 9 more for each level."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._layout = _scored_layout(len(engine.settings.levels))
        self._scored: defaultdict[int, bytearray] = defaultdict(bytearray)
        self._alerts: Counter[str] = Counter()

    def add(self, output: Output) -> None:
        self._keep(output.rows)
        events = output.events
        for code, count in enumerate(np.bincount(events["kind"][~events["resolved"]]).tolist()):
            self._alerts[KINDS[code]] += count

    def summary(self) -> dict[str, Any]:
        engine, settings = self._engine, self._engine.settings
        status = engine.status(engine.symbols)
        series = [
            {
                "symbol": symbol,
                **{count: int(status[count][row]) for count in ("ticks", "late", "bars")},
                "model": status["model"][row],
                **_backtest(self._scored_of(symbol), settings.levels),
            }
            for row, symbol in enumerate(status["symbol"])
        ]
        return {
            "model": settings.model,
            "bar": format_duration(settings.bar),
            "alerts": dict(+self._alerts),
            "series": sorted(series, key=lambda one: one["symbol"]),
        }

    def _scored_of(self, symbol: str) -> Records:
        return np.frombuffer(self._scored[self._engine.slot_of(symbol)], self._layout)

    def _keep(self, rows: Records) -> None:
        """Append each bar that had a forecast to its own series."""
        order = np.flatnonzero(~np.isnan(rows["pit"]))
        order = order[np.argsort(rows["slot"][order], kind="stable")]
        slots, scored = rows["slot"][order], self._compact(rows).take(order).tobytes()
        starts, size = np.flatnonzero(np.diff(slots, prepend=-1)), self._layout.itemsize
        spans = pairwise([*(starts * size).tolist(), len(scored)])
        for slot, (start, stop) in zip(slots[starts].tolist(), spans, strict=True):
            self._scored[slot] += scored[start:stop]

    def _compact(self, rows: Records) -> Records:
        scored, judged = np.empty(len(rows), self._layout), rows["judged"]
        scored["pit"], scored["move"], scored["sigma"] = rows["pit"], rows["move"], judged["sigma"]
        for level in range(len(self._engine.settings.levels)):
            var, kept = judged["var"][:, level], scored["levels"][:, level]
            kept["hit"], kept["var"], kept["es"] = rows["move"] < -var, var, judged["es"][:, level]
        return scored


def _scored_layout(levels: int) -> np.dtype[np.void]:
    """Single precision does for sizes. Breaches are decided before rounding to it."""
    level = np.dtype([("hit", "?"), ("var", "<f4"), ("es", "<f4")])
    return np.dtype(
        [("pit", "<f8"), ("move", "<f4"), ("sigma", "<f4"), ("levels", level, (levels,))]
    )


def _backtest(scored: Records, levels: tuple[float, ...]) -> dict[str, Any]:
    returns, sigma = scored["move"].astype(np.float64), scored["sigma"].astype(np.float64)

    def at_level(kept: Records, level: float) -> dict[str, Any]:
        var, es = kept["var"].astype(np.float64), kept["es"].astype(np.float64)
        return backtest_level(kept["hit"].copy(), returns, var, es, sigma, level)

    return {
        "forecasts": len(scored),
        "levels": list(map(at_level, scored["levels"].T, levels)) if len(scored) else [],
        "pit": backtest_pit(scored["pit"]),
    }
