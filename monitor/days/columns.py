"""Days as named columns."""

from collections.abc import Sequence

import numpy as np

from monitor.backtests import coverage
from monitor.compiling import Records
from monitor.days.ends import NO_DATE
from monitor.days.exceptions import LEVELS
from monitor.engine.columns import Columns, prefixed, risk_columns
from monitor.forecasts import LONG, SHORT
from monitor.settings import label_of, tail_of

_LIGHTS = np.array([*coverage.LIGHTS, None], dtype=object)


def day_columns(days: Records, symbols: Records, levels: Sequence[float]) -> Columns:
    """One row for each finished day."""
    return {
        "day": dates_of(days["date"]),
        "symbol": symbols,
        "price": days["price"],
        "return": days["log_return"],
        "pit": days["pit"],
        **risk_columns(days["judged"], levels),
        "sigma": days["judged"]["sigma"],
        "actual": days["actual"],
        "time": days["time"],
        "sessions": days["sessions"],
        **exception_columns(days["counts"], LONG),
    }


def short_day_columns(days: Records, levels: Sequence[float]) -> Columns:
    columns = {"pit": days["short_pit"]} | risk_columns(days["short_judged"], levels)
    return prefixed("short_", columns | exception_columns(days["counts"], SHORT))


def exception_columns(counts: Records, side: int) -> Columns:
    window = counts["days"][:, side].astype(np.int64)
    columns: Columns = {"window": window}
    for place, level in enumerate(LEVELS):
        exceptions = counts["exceptions"][:, side, place].astype(np.int64)
        cases, rows = np.unique(window << 16 | exceptions, return_inverse=True)
        zones = coverage.traffic_light(cases >> 16, cases & 0xFFFF, tail_of(level))
        columns[f"exceptions_{label_of(level)}"] = exceptions
        columns[f"light_{label_of(level)}"] = _LIGHTS[np.where(window > 0, zones[rows], -1)]
    return columns


def dates_of(dates: Records) -> Records:
    """
    >>> dates_of(np.array([18334, NO_DATE])).tolist()
    ['2020-03-13', None]
    """
    texts = np.datetime_as_string(dates.astype("datetime64[D]")).astype(object)
    texts[dates == NO_DATE] = None
    return texts
