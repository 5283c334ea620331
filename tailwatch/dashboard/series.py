"""All that the page of one series shows, from its stored state."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.backtests.arrays import Hits
from monitor.backtests.rolling import STEPS_A_NAT
from monitor.settings import label_of, tail_of
from monitor.tails.distribution import FEWEST_LOSSES, TAIL_SHARE
from state.migration import Values
from state.series_record import SeriesRecord
from tailwatch.dashboard import evidence
from tailwatch.dashboard.overview import WARM_UP_BARS, rounded, row_of

_CURVE_POINTS = 40


def series_page(record: SeriesRecord) -> dict[str, Any]:
    status = record.status
    return {
        "now": time.time(),
        "warm_up_bars": WARM_UP_BARS,
        "row": row_of(status)._asdict(),
        **{name: status[name] for name in ("time", "late", "model")},
        "tail": _tail_fit(record.learned),
        "history": _history(record) if status["window"] else None,
    }


def _history(record: SeriesRecord) -> dict[str, Any] | None:
    values, schema = record.learned, record.schema
    if schema is None or not (scored := int(values["series.rolling.scored"])):
        return None
    surprises = _oldest_first(values["series.rolling.surprises"], scored)
    pits = np.exp(-(surprises + 0.5) / STEPS_A_NAT)
    kept = int(values["series.recent.count"])
    bars = {
        name: _oldest_first(values[f"series.recent.{name}"], kept)
        for name in ("time", "move", "var", "es", "is_breach")
    }
    recent_level = float(values["series.recent.level"])
    shortfall = evidence.Shortfall(bars["is_breach"], bars["move"], bars["es"])
    return {
        "scored": scored,
        "returns": {
            "level": label_of(recent_level),
            "first": kept - len(bars["time"]),
            "time": (bars["time"] // 1000).tolist(),
            "breaches": np.flatnonzero(bars["is_breach"]).tolist(),
            **{name: _figures(bars[name]) for name in ("move", "var", "es")},
        },
        "levels": [
            evidence.of_level(
                _hits(values, pits, index, level),
                level,
                schema.window,
                shortfall if level == recent_level else None,
            )
            for index, level in enumerate(schema.levels)
        ],
        "pit": evidence.of_pits(pits),
    }


def _hits(values: Values, pits: Floats, index: int, level: float) -> Hits:
    """Inside the window the engine's own findings are kept; before it, only rounded PITs."""
    hits = pits < tail_of(level)
    held = _oldest_first(values["series.rolling.held"], int(values["series.rolling.scored"]))
    start = len(hits) - int(values["series.rolling.counts.bars"])
    hits[start:] = held[start:] <= index
    return hits


def _tail_fit(values: Values) -> dict[str, Any] | None:
    """The largest standardized losses and the fitted GPD, each by the chance of a larger loss."""
    size = int(values.get("model.tails.window.size", 0))
    if size < FEWEST_LOSSES:
        return None
    threshold, shape, scale = (
        float(values[f"model.tails.losses.{name}"]) for name in ("threshold", "shape", "scale")
    )
    losses = np.sort(values["model.tails.window.ring"][:size])[::-1][: round(size * TAIL_SHARE)]
    chances = np.geomspace(TAIL_SHARE, 0.5 / size, _CURVE_POINTS)
    fitted = threshold + scale * np.expm1(-shape * np.log(chances / TAIL_SHARE)) / shape
    ranks = np.arange(1, len(losses) + 1)
    return {
        "shape": shape,
        "size": size,
        "seen": {"loss": _figures(losses), "chance": _figures(ranks / (size + 1))},
        "fitted": {"loss": _figures(fitted), "chance": _figures(chances)},
    }


def _oldest_first(ring: NDArray[Any], count: int) -> NDArray[Any]:
    return ring[np.arange(max(count - len(ring), 0), count) % len(ring)]


def _figures(values: NDArray[Any]) -> list[float | None]:
    return [rounded(value) for value in values.tolist()]
