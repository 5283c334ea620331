"""What the settings say of each symbol: its calendar, and its splits and dividends."""

import fnmatch
import itertools
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record
from monitor.engine.actions import ACTION
from monitor.seasons.calendars import Calendar, load_calendar
from monitor.seasons.sessions import SESSION
from monitor.settings import EngineSettings
from monitor.times import DAY

CONTEXT = np.dtype(
    [
        ("sessions", "<i8", 2),  # Where the symbol's rows begin and end in each of the two tables.
        ("actions", "<i8", 2),
        ("day_length", "<i8"),
        ("next_action", "<i8"),  # No action is due before this.
    ]
)
"""Worked out from the settings for each series, and never stored."""

Context: TypeAlias = Record


class Market:
    def __init__(self, settings: EngineSettings) -> None:
        self._patterns = _patterns_of(settings)
        calendars = calendars_of(settings)
        tables = [np.zeros(0, SESSION), *(calendar.sessions for calendar in calendars.values())]
        self.sessions = np.concatenate(tables)
        bounds = itertools.pairwise(itertools.accumulate(map(len, tables)))
        self._calendar_rows = dict(zip(calendars, bounds, strict=True))

        actions = sorted(set(settings.actions))
        self.actions = np.array(
            [(action.time, action.kind, action.value) for action in actions], ACTION
        )
        self._action_rows: dict[str, tuple[int, int]] = {}
        for row, action in enumerate(actions):
            self._action_rows[action.symbol] = (
                self._action_rows.get(action.symbol, (row, row))[0],
                row + 1,
            )

    def calendar_of(self, symbol: str) -> str | None:
        return _first_match(symbol, self._patterns)

    def is_closed(self, symbol: str, time: int) -> bool:
        """By its calendar. With none, or outside 1990 to 2050, a market is always open."""
        name = self.calendar_of(symbol)
        sessions = self.sessions[slice(*self._calendar_rows[name])] if name else self.sessions[:0]
        following = int(sessions["close"].searchsorted(time))
        return 0 < following < len(sessions) and time < int(sessions[following]["open"])

    def describe(self, symbol: str, context: Context) -> None:
        name = self.calendar_of(symbol)
        context["sessions"] = self._calendar_rows[name] if name else (0, 0)
        context["day_length"] = load_calendar(name).day_length if name else DAY
        context["actions"] = self._action_rows.get(symbol, (0, 0))
        context["next_action"] = np.iinfo(np.int64).min


def calendars_of(settings: EngineSettings) -> dict[str, Calendar]:
    return {name: load_calendar(name) for _, name in _patterns_of(settings)}


def calendar_for(settings: EngineSettings, series: str) -> Calendar | None:
    name = _first_match(series, _patterns_of(settings))
    return load_calendar(name) if name else None


def _patterns_of(settings: EngineSettings) -> list[tuple[str, str]]:
    return [*settings.calendars, *([("*", settings.calendar)] if settings.calendar else [])]


def _first_match(symbol: str, patterns: list[tuple[str, str]]) -> str | None:
    return next((name for pattern, name in patterns if _matches(symbol, pattern)), None)


def _matches(symbol: str, pattern: str) -> bool:
    return symbol == pattern or fnmatch.fnmatchcase(symbol, pattern)
