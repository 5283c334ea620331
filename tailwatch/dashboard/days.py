"""A series' days as its page shows them, from its stored state."""

import math
from typing import Any

import numpy as np

from monitor.days.exceptions import LEVELS, WINDOW
from monitor.forecasts import LONG
from monitor.settings import label_of
from state.series_record import SeriesRecord, judged_days
from tailwatch.dashboard import evidence
from tailwatch.dashboard.figures import rounded, rounded_all


def days_of(record: SeriesRecord) -> dict[str, Any] | None:
    """The chart and the backtests of the last 250."""
    if record.schema is None or not (rows := judged_days(record)):
        return None
    days = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    highest = record.schema.levels[0]
    hits = {level: days[f"exception_{label_of(level)}"] for level in LEVELS}
    shortfall = evidence.Shortfall(days["return"] < -days["var"], days["return"], days["es"])
    return {
        "returns": {
            "level": label_of(highest),
            "first": 0,
            "time": days["day"].astype("datetime64[ms]").astype(np.int64).tolist(),
            "breaches": np.flatnonzero(hits.get(highest, shortfall.hits)).tolist(),
            "move": rounded_all(days["return"]),
            "var": rounded_all(days["var"], 7),
            "es": rounded_all(days["es"]),
        },
        "levels": [
            evidence.of_level(hits[level], level, WINDOW, shortfall if level == highest else None)
            for level in LEVELS
        ],
        "pit": evidence.of_pits(days["pit"]),
    }


def var_at_last_close(record: SeriesRecord) -> float | None:
    """What today will be judged against. The status has the VaR of a whole day from now."""
    values = record.learned
    if "series.days.judged_sigma" not in values:
        return None
    var = float(values["series.days.judged_sigma"] * values[f"series.days.shapes.{LONG}.var"][0])
    return rounded(var, 12) if math.isfinite(var) else None
