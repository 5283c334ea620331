"""All that the page of one series shows, from its stored state."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.backtests.rolling import STEPS_A_NAT
from monitor.settings import label_of, tail_of
from monitor.tails.distribution import FEWEST_LOSSES, TAIL_SHARE
from monitor.times import DAY, SHORTEST_DAY, parse_duration
from state.migration import Values
from state.series_record import SeriesRecord
from tailwatch.dashboard import days, evidence
from tailwatch.dashboard.figures import oldest_first, rounded_all
from tailwatch.dashboard.rows import row_of

_LONG_SIDE = "series.rolling"
_SHORT_SIDE = "series.short.rolling"
_CURVE_POINTS = 40


def series_page(record: SeriesRecord) -> dict[str, Any]:
    status = record.status
    is_intraday = record.schema is not None and parse_duration(record.schema.bar) < DAY
    return {
        "row": row_of(status)._asdict(),
        "status": {name: value for name, value in status.items() if name != "portfolio"},
        "var_at_close": days.var_at_last_close(record),
        "days": days.days_of(record) if is_intraday else None,
        "tail": _tail_fit(record.learned),
        "history": _history(record, is_intraday) if status["window"] else None,
        "short": _backtests(record, _SHORT_SIDE, {}) if status.get("short_window") else {},
    }


def _history(record: SeriesRecord, is_intraday: bool) -> dict[str, Any] | None:
    values = record.learned
    if not (scored := int(values.get(f"{_LONG_SIDE}.scored", 0))):
        return None
    kept = int(values["series.recent.count"])
    bars = {
        name: oldest_first(values[f"series.recent.{name}"], kept)
        for name in ("time", "move", "var", "es", "short_var", "is_breach")
        if f"series.recent.{name}" in values
    }
    recent_level = float(values["series.recent.level"])
    shortfall = evidence.Shortfall(bars["is_breach"], bars["move"], bars["es"])
    if is_intraday:
        start = _daily_history_in(bars["time"])
        bars = {name: column[start:] for name, column in bars.items()}
    return {
        "scored": scored,
        "returns": {
            "level": label_of(recent_level),
            "first": kept - len(bars["time"]),
            "time": (bars["time"] // 1000).tolist(),
            "breaches": np.flatnonzero(bars["is_breach"]).tolist(),
            **{name: rounded_all(bars[name]) for name in ("move", "var", "es")},
            **_short_line(bars),
        },
        **_backtests(record, _LONG_SIDE, {recent_level: shortfall}),
    }


def _backtests(
    record: SeriesRecord, side: str, shortfalls: dict[float, evidence.Shortfall]
) -> dict[str, Any]:
    values = record.learned
    scored = int(values.get(f"{side}.scored", 0))
    if record.schema is None or not scored:
        return {}
    pits = np.exp(-(oldest_first(values[f"{side}.surprises"], scored) + 0.5) / STEPS_A_NAT)
    held = oldest_first(values[f"{side}.held"], scored)
    # Inside the window the engine's own findings are kept; before it, only rounded PITs.
    start = len(pits) - int(values[f"{side}.counts.bars"])
    levels = []
    for index, level in enumerate(record.schema.levels):
        hits = np.append(pits[:start] < tail_of(level), held[start:] <= index)
        levels.append(evidence.of_level(hits, level, record.schema.window, shortfalls.get(level)))
    return {"levels": levels, "pit": evidence.of_pits(pits)}


def _daily_history_in(times: NDArray[np.int64]) -> int:
    """How many of the first bars stand for whole days. In a chart they would dwarf the others.

    >>> from monitor.times import HOUR
    >>> _daily_history_in(np.array([0, 24, 48, 72, 73]) * HOUR)
    4
    >>> _daily_history_in(np.array([0, 72, 73]) * HOUR)  # A weekend.
    0
    """
    gaps = int(np.cumprod(np.diff(times) >= SHORTEST_DAY).sum())
    return gaps + 1 if gaps > 1 else 0


def _short_line(bars: dict[str, NDArray[Any]]) -> dict[str, Any]:
    if "short_var" not in bars or not (var := bars["short_var"]).any():
        return {}
    return {
        "short_var": [one or None for one in rounded_all(var)],
        "short_breaches": np.flatnonzero((var != 0) & (bars["move"] > var)).tolist(),
    }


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
        "seen": {"loss": rounded_all(losses), "chance": rounded_all(ranks / (size + 1))},
        "fitted": {"loss": rounded_all(fitted), "chance": rounded_all(chances)},
    }
