"""The engine's records as named columns, in the order that forecast rows have them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.backtests import coverage
from monitor.compiling import Records
from monitor.settings import label_of, tail_of

Columns: TypeAlias = dict[str, NDArray[Any]]
"""NaN, or None among text, means that there is no figure yet."""

_LIGHTS = np.array([*coverage.LIGHTS, None], dtype=object)


def judged_columns(rows: Records, levels: Sequence[float]) -> Columns:
    """Each closed bar beside the forecast made before it."""
    forecast = forecast_columns(rows["judged"], levels)
    observed = {"price": rows["price"], "return": rows["move"]}
    return observed | {"sigma": forecast.pop("sigma"), "pit": rows["pit"]} | forecast


def forecast_columns(forecasts: Records, levels: Sequence[float], prefix: str = "") -> Columns:
    columns = {f"{prefix}sigma": forecasts["sigma"]}
    for index, level in enumerate(levels):
        for figure in ("var", "es"):
            columns[f"{prefix}{figure}_{label_of(level)}"] = forecasts[figure][:, index]
    return columns


def rolling_columns(counts: Records, levels: Sequence[float]) -> Columns:
    bars = counts["bars"].astype(np.int64)[:, None]
    breaches = counts["breaches"][:, : len(levels)].astype(np.int64)
    tails = np.array([tail_of(level) for level in levels])
    rate = coverage.kupiec(bars, breaches, tails)
    clustering = coverage.independence(counts["transitions"][:, : len(levels)])
    figures = {
        "rate": breaches / np.maximum(bars, 1),
        "kupiec_p": rate.p_value,
        "independence_p": clustering.p_value,
        "conditional_p": coverage.conditional_coverage(rate, clustering).p_value,
    }
    tables = {
        "breaches": breaches,
        **{name: np.where(bars > 0, figure, np.nan) for name, figure in figures.items()},
        "light": _LIGHTS[np.where(bars > 0, coverage.traffic_light(bars, breaches, tails), -1)],
    }
    return {"window": bars[:, 0]} | {
        f"{name}_{label_of(level)}": table[:, index]
        for index, level in enumerate(levels)
        for name, table in tables.items()
    }
