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


def rolling_columns(counts: Records, levels: Sequence[float]) -> Columns:
    figures = rolling_figures(counts, [tail_of(level) for level in levels])
    return {"window": counts["bars"].astype(np.int64)} | {
        f"{name}_{label}": table[index]
        for index, label in enumerate(map(label_of, levels))
        for name, table in figures.items()
    }
