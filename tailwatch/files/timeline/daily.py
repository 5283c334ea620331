"""Daily rows beside intraday ones, which are a symbol's history.

A date sorts before that day's ticks, but its price is the day's close. So a daily row of a day
that the intraday rows have reached would show the engine the future.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.times import DAY, MINUTE, SHORTEST_DAY
from tailwatch.files.left_out import SkipCounter
from tailwatch.files.timeline.by_symbol import ConsecutiveTimes, Times
from tailwatch.files.timeline.spool import Rows, Run

Flags = NDArray[np.bool_]

_LOOK_AHEAD = "daily row lies among its symbol's intraday rows, so it would look ahead"
_NONE = np.iinfo(np.int64).max
_ENOUGH_DAYS = 5
_ENOUGH_GAPS = 100
_NEAR_MIDNIGHT = 30 * MINUTE


class _Survey(NamedTuple):
    """Of one file, for each of its symbols."""

    symbols: NDArray[np.intp]
    first: Times
    first_intraday_day: Times
    is_daily: bool
    """Of the whole file."""


class DailyRows:
    def __init__(self, files: Sequence[Run], symbols: int) -> None:
        self._files = files
        self._surveys = [_survey(run, symbols) for run in files]
        self._cut = np.full(symbols, _NONE)
        for survey in self._surveys:
            np.minimum.at(self._cut, survey.symbols, survey.first_intraday_day)

    @property
    def are_beside_intraday(self) -> bool:
        are_before = (np.any(one.first < self._cut[one.symbols]) for one in self._surveys)
        return bool(np.any(self._cut != _NONE)) and any(are_before)

    def without_look_ahead(self, file: int, skipped: SkipCounter) -> Run:
        run = self._files[file]
        survey = self._surveys[file]
        cut = self._cut
        is_suspect = np.zeros(len(cut), np.bool_)
        begins_with_dates = (survey.first % DAY == 0) & (survey.first < survey.first_intraday_day)
        is_suspect[survey.symbols] = survey.is_daily | begins_with_dates
        is_suspect &= cut != _NONE
        if is_suspect.any() and not survey.is_daily:
            is_suspect &= ~_trade_at_midnight(run, len(cut))
        if not is_suspect.any():
            return run

        until = self._intraday_until()

        def kept() -> Iterator[Rows]:
            for rows in run.blocks():
                is_ahead = is_suspect[rows["symbol"]] & (rows["time"] >= cut[rows["symbol"]])
                is_ahead &= rows["time"] < until[rows["symbol"]]
                is_ahead &= survey.is_daily | (rows["time"] % DAY == 0)
                skipped.add(_LOOK_AHEAD, pl.Series(rows["line"][is_ahead]))
                yield rows.compress(~is_ahead)

        return run.spool.write(kept())

    def _intraday_until(self) -> Times:
        """By symbol, the end of its last intraday day. Daily rows after that hide nothing."""
        last = np.full(len(self._cut), -_NONE)
        for run, survey in zip(self._files, self._surveys, strict=True):
            for rows in () if survey.is_daily else run.blocks():
                timed = rows.compress(rows["time"] % DAY != 0)
                np.maximum.at(last, timed["symbol"], timed["time"] // DAY * DAY + DAY)
        return last


def _survey(run: Run, symbols: int) -> _Survey:
    first, start = np.full((2, symbols), _NONE)
    short, long = np.zeros((2, symbols), np.int64)
    has_clocks = False
    days_apart = 0
    consecutive = ConsecutiveTimes(symbols)
    for rows in run.blocks():
        is_open = (short < _ENOUGH_GAPS) | (short < long)  # A symbol of ticks is soon known.
        rows = rows.compress(is_open[rows["symbol"]])
        np.minimum.at(first, rows["symbol"], rows["time"])
        if len(timed := rows.compress(rows["time"] % DAY != 0)):
            has_clocks = True
            symbol, earlier, later = consecutive.pairs_by_symbol(timed["symbol"], timed["time"])
            gaps = np.abs(later - earlier)
            is_short = (gaps > 0) & (gaps < SHORTEST_DAY)
            np.minimum.at(start, symbol[is_short], np.minimum(earlier, later)[is_short])
            short += np.bincount(symbol[is_short], minlength=symbols)
            days_apart += int(np.sum(gaps >= SHORTEST_DAY))
            is_long = (gaps >= SHORTEST_DAY) & (earlier >= start[symbol])
            long += np.bincount(symbol[is_long], minlength=symbols)
    # Daily rows may have a few that are closer together, such as a live last one.
    is_intraday = (short >= 2) & (3 * short > long)
    days = np.where(is_intraday, start // DAY * DAY, _NONE)
    own = np.flatnonzero(first != _NONE)
    # With a time of day, a few lone rows may as well be the ticks of a quiet symbol.
    has_days = not has_clocks or days_apart >= _ENOUGH_DAYS * len(own)
    return _Survey(own, first[own], days[own], has_days and not is_intraday.any())


def _trade_at_midnight(run: Run, symbols: int) -> Flags:
    """By symbol: whether a row at midnight UTC may be just one more of its intraday rows."""
    nearest, step = np.full((2, symbols), DAY)
    consecutive = ConsecutiveTimes(symbols)
    for rows in run.blocks():
        if len(timed := rows.compress(rows["time"] % DAY != 0)):
            clock = timed["time"] % DAY
            np.minimum.at(nearest, timed["symbol"], np.minimum(clock, DAY - clock))
            symbol, earlier, later = consecutive.pairs_by_symbol(timed["symbol"], timed["time"])
            np.minimum.at(step, symbol[later > earlier], (later - earlier)[later > earlier])
    is_near: Flags = nearest <= np.clip(step, _NEAR_MIDNIGHT, DAY - 1)
    return is_near
