"""What the settings say of each symbol: its calendar, its days, its actions and its limits."""

import fnmatch
import itertools
import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record
from monitor.days.ends import day_ends_of
from monitor.engine.actions import ACTION
from monitor.limits.layout import rules_of
from monitor.seasons import factors
from monitor.seasons.calendars import Calendar, load_calendar
from monitor.seasons.sessions import SESSION
from monitor.settings import EngineSettings
from monitor.times import DAY

CONTEXT = np.dtype(
    [
        ("sessions", "<i8", 2),  # Where the symbol's rows begin and end in each table.
        ("day_ends", "<i8", 2),
        ("actions", "<i8", 2),
        ("day_length", "<i8"),
        ("next_action", "<i8"),  # No action is due before this.
        ("day_weight", "<f8"),  # A first guess at the sum of a day's squared time factors.
        ("day_factor", "<f8"),  # Of a row of daily history; 0 to leave it its ordinary factor.
        ("limits", "<i8"),  # Its row of the rules.
        ("ends_at_close", "?"),
        ("has_limits", "?"),  # Or alerts on limits that it no longer has.
    ],
    align=True,
)
"""Worked out from the settings for each series, and never stored."""

Context: TypeAlias = Record

_UNKNOWN_HOURS = DAY // 2
"""Daily rows do not tell a share from a coin. Their bars are first guessed from between the two."""


class Market:
    def __init__(self, settings: EngineSettings) -> None:
        self._patterns = _patterns_of(settings)
        calendars = calendars_of(settings)
        tables = [np.zeros(0, SESSION), *(calendar.sessions for calendar in calendars.values())]
        self.sessions = np.concatenate(tables)
        bounds = itertools.pairwise(itertools.accumulate(map(len, tables)))
        self._calendar_rows = dict(zip(calendars, bounds, strict=True))

        self._interval = settings.bar
        self._has_own_day_ends = settings.day_ends is not None
        ends = {name: day_ends_of(name, settings.day_ends) for name in (None, *calendars)}
        self.day_ends = np.concatenate(list(ends.values()))
        bounds = itertools.pairwise(itertools.accumulate(map(len, ends.values()), initial=0))
        self._day_rows = dict(zip(ends, bounds, strict=True))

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

        limits = [(), *(instrument.limits for instrument in settings.instruments)]
        self.limit_rules = rules_of(limits, settings.levels)
        self._has_limits = list(map(bool, limits))
        names = [instrument.pattern for instrument in settings.instruments]
        self._instrument_rows = {name: row for row, name in enumerate(names, 1)}
        self._instrument_patterns = [(one, one) for one in names if set(one) & set("*?[")]

    def _instrument_row(self, symbol: str) -> int:
        """0 if it has none."""
        rows = self._instrument_rows
        return rows.get(symbol) or rows.get(
            _first_match(symbol, self._instrument_patterns) or "", 0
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
        context["day_length"] = day_length = load_calendar(name).day_length if name else DAY
        context["day_weight"] = weight = factors.day_weight(self._interval, day_length)
        weight = weight if name else max(_UNKNOWN_HOURS / self._interval, 1)
        context["day_factor"] = math.sqrt(weight)
        self.describe_days(name, context)
        context["actions"] = self._action_rows.get(symbol, (0, 0))
        context["limits"] = row = self._instrument_row(symbol)
        context["has_limits"] = self._has_limits[row]
        context["next_action"] = np.iinfo(np.int64).min

    def describe_days(self, calendar: str | None, context: Context) -> None:
        context["day_ends"] = self._day_rows[calendar]
        context["ends_at_close"] = bool(calendar) and not self._has_own_day_ends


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
