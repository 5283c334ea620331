"""Labels for bars. Charts space bars evenly, so that nights and weekends leave no holes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from monitor.times import MINUTE, SECOND
from tailwatch.report.contents import Subject

_MOST_TICKS = 10
_FEWEST_TICKS = 3
_TICK_FORMATS = {
    "10y": "%Y",
    "5y": "%Y",
    "1y": "%Y",
    "1mo": "%b %Y",
    "1d": "%Y-%m-%d",
    "1h": "%m-%d %H:%M",
    "1m": "%H:%M",
    "1s": "%H:%M:%S",
}


def labels(subject: Subject, places: ArrayLike) -> list[str]:
    places = np.asarray(places, np.intp)
    time = subject.scored.time
    if not subject.contents.has_times:
        return [f"line {line:,}" for line in time[places].tolist()]
    pattern = "%Y-%m-%d"
    if subject.is_intraday:
        seconds = ":%S%.3f" if (time % SECOND).any() else ":%S" if (time % MINUTE).any() else ""
        pattern += f" %H:%M{seconds}"
    return subject.times.gather(places).dt.strftime(pattern).to_list()


def axis(subject: Subject, first: int = 0) -> dict[str, Any]:
    """From this bar on, with ticks at the starts of the longest kind of period that gives a few."""
    end = len(subject.scored.time)
    bars = end - first
    extent = {"range": [first - 1 - bars / 200, end + bars / 200]}
    for period, pattern in _TICK_FORMATS.items() if subject.contents.has_times else ():
        periods = subject.times[first:].dt.truncate(period)
        starts = np.flatnonzero(np.diff(periods.to_physical().to_numpy())) + 1
        if len(ticks := _spaced(starts.tolist(), bars)) >= _FEWEST_TICKS:
            text = periods.gather(ticks).dt.strftime(pattern).to_list()
            return extent | {"tickvals": [first + tick for tick in ticks], "ticktext": text}
    ticks = list(range(first, end, max(bars // _FEWEST_TICKS, 1)))
    return extent | {"tickvals": ticks, "ticktext": labels(subject, ticks)}


def _spaced(places: list[int], bars: int) -> list[int]:
    kept: list[int] = []
    for place in places:
        if not kept or place - kept[-1] >= bars / _MOST_TICKS:
            kept.append(place)
    return kept
