"""The engine's records as named columns, in the order that forecast rows have them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.backtests.rolling_figures import rolling_figures
from monitor.compiling import Records
from monitor.settings import label_of, tail_of

Columns: TypeAlias = dict[str, NDArray[Any]]
"""NaN, or None among text, means that there is no figure yet."""

FIRST_TRAILING = "day_return"
"""Programs rely on the order of the fields before this one."""


def judged_columns(rows: Records, levels: Sequence[float]) -> Columns:
    """Each closed bar beside the forecast made before it."""
    forecast = forecast_columns(rows["judged"], levels)
    observed = {"price": rows["price"], "return": rows["log_return"]}
    return observed | {"sigma": forecast.pop("sigma"), "pit": rows["pit"]} | forecast


def forecast_columns(forecasts: Records, levels: Sequence[float], prefix: str = "") -> Columns:
    columns = {f"{prefix}sigma": forecasts["sigma"]}
    for index, level in enumerate(levels):
        for figure in ("var", "es"):
            columns[f"{prefix}{figure}_{label_of(level)}"] = forecasts[figure][:, index]
    return columns


def candle_columns(candles: Records) -> Columns:
    return {name: candles[name] for name in ("open", "high", "low", "tick_count", "size")}


def whole_day_columns(var: Records, es: Records, levels: Sequence[float]) -> Columns:
    label = label_of(levels[0])
    return {f"day_var_{label}": var, f"day_es_{label}": es}


def risk_columns(forecasts: Records, levels: Sequence[float], prefix: str = "") -> Columns:
    columns = forecast_columns(forecasts, levels, prefix)
    del columns[f"{prefix}sigma"]
    return columns


def inserted(columns: Columns, more: Columns, *, before: str) -> Columns:
    items = list(columns.items())
    place = list(columns).index(before)
    return dict(items[:place]) | more | dict(items[place:])


def prefixed(prefix: str, columns: Columns) -> Columns:
    return {prefix + name: column for name, column in columns.items()}


def rolling_columns(counts: Records, levels: Sequence[float]) -> Columns:
    figures = rolling_figures(counts, [tail_of(level) for level in levels])
    return {"window": counts["bars"].astype(np.int64)} | {
        f"{name}_{label}": table[index]
        for index, label in enumerate(map(label_of, levels))
        for name, table in figures.items()
    }
