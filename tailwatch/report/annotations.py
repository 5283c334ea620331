"""What a report needs of a replay beyond its scores: each bar's range, and each day's date."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.output import Output
from monitor.models.interface import ignore_inside
from monitor.models.registry import load_model
from monitor.pipeline.pipeline import Pipeline
from monitor.times import DAY
from tailwatch.replaying.spool import Spool

_RANGE = np.dtype([("time", "<i8"), ("low", "<f4"), ("high", "<f4")])
_DATE = np.dtype([("time", "<i8"), ("date", "<i8")])


class Ranges(NamedTuple):
    """Log returns since the close before. NaN for a bar that had only one price."""

    low: Floats
    high: Floats


class Annotations:
    """Collects the outputs of one pipeline."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._ranges = Spool()
        self._dates = Spool()

    def add(self, output: Output) -> None:
        rows = output.rows[output.rows["candle"]["high"] > output.rows["candle"]["low"]]
        ranges = np.empty(len(rows), _RANGE)
        ranges["time"] = rows["time"]
        for end in ("low", "high"):
            ranges[end] = rows["log_return"] + np.log(rows["candle"][end] / rows["price"])
        _append(self._ranges, rows["slot"], ranges)
        days = output.finished_days
        _append(self._dates, days["slot"], days[["time", "date"]].astype(_DATE))

    def ranges_of(self, symbol: str, times: NDArray[np.int64]) -> Ranges:
        """Of the bars that end at these times, which are in order."""
        found = np.full(len(times), np.array((0, np.nan, np.nan), _RANGE))
        self._look_up(self._ranges, symbol, times, found)
        return Ranges(found["low"].astype(np.float64), found["high"].astype(np.float64))

    def learns_from_ranges(self, symbol: str) -> bool:
        model = load_model(self._pipeline.series.model_of(symbol))
        return model.observe_inside is not ignore_inside

    def dates_of(self, symbol: str, times: NDArray[np.int64]) -> NDArray[np.int64]:
        """Of the days that end at these times, each as its midnight UTC."""
        found = np.zeros(len(times), _DATE)
        found["date"] = (times - 1) // DAY
        self._look_up(self._dates, symbol, times, found)
        return np.array(found["date"] * DAY, np.int64)

    def _look_up(self, spool: Spool, symbol: str, times: NDArray[np.int64], found: Records) -> None:
        for piece in spool.newest_first(self._pipeline.series.slot_of(symbol)):
            kept = np.frombuffer(piece, found.dtype)
            places = np.minimum(np.searchsorted(times, kept["time"]), len(times) - 1)
            is_wanted = times[places] == kept["time"]
            found[places[is_wanted]] = kept[is_wanted]


def _append(spool: Spool, slots: Records, records: Records) -> None:
    order = np.argsort(slots, kind="stable")
    owners, starts = np.unique(slots[order], return_index=True)
    for slot, own in zip(owners.tolist(), np.split(records[order], starts)[1:], strict=True):
        spool.append(slot, own.tobytes())
