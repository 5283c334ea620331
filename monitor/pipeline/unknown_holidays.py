"""Tells the user when a calendar is used on days whose holidays it does not know."""

from collections.abc import Iterator

import numpy as np

from monitor.alerts.alert import Alert, id_of
from monitor.alerts.kinds import MANY_SYMBOLS
from monitor.engine.market import calendar_for, calendars_of
from monitor.pipeline.incidents import Incident, resolution_of
from monitor.portfolios.unknown_holidays import expiry_warning
from monitor.seasons.calendars import load_calendar
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import EARLIEST, LATEST, format_time


class CalendarWarnings:
    """By the ticks' times and the options' expiries: one line for each end of each calendar."""

    def __init__(self, settings: EngineSettings) -> None:
        self._settings = settings
        self.given = list(_expiry_warnings(settings).values())
        self._taken = 0
        self._unpassed = {name: one.known_times for name, one in calendars_of(settings).items()}
        self._by_symbol: dict[str, set[str]] = {}

    def check(self, ticks: Ticks) -> None:
        if not (self._unpassed and len(ticks)):
            return
        first = int(ticks.time.min())
        last = int(ticks.time.max())
        for name, known in self._unpassed.items():
            if first not in known or last not in known:
                self._check_calendar(name, ticks)

    def take_new(self) -> list[str]:
        new = self.given[self._taken :]
        self._taken = len(self.given)
        return new

    def _check_calendar(self, name: str, ticks: Ticks) -> None:
        known = self._unpassed[name]
        follows = np.array([name in self._calendars_of(symbol) for symbol in ticks.symbols])
        times = ticks.time[follows[ticks.symbol] & ticks.is_quote]
        calendar = load_calendar(name)
        if (times < known.start).any():
            self.given.append(calendar.warning_at(known.start - 1) or "")
            known = range(EARLIEST, known.stop)
        if (times >= known.stop).any():
            self.given.append(calendar.warning_at(known.stop) or "")
            known = range(known.start, LATEST)
        self._unpassed[name] = known

    def _calendars_of(self, symbol: str) -> set[str]:
        """Its own, and those of the portfolios that hold it."""
        if symbol not in self._by_symbol:
            holders = (one.name for one in self._settings.portfolios if symbol in one.places)
            calendars = (calendar_for(self._settings, name) for name in (symbol, *holders))
            self._by_symbol[symbol] = {calendar.name for calendar in calendars if calendar}
        return self._by_symbol[symbol]


class CalendarAlert:
    """One `data` alert for a whole namespace, by the clock and the settings.

    It fires anew only when there is more to say. Its incident lists the reasons, not symbols.
    """

    def __init__(self, settings: EngineSettings, *, is_ours: bool) -> None:
        self._calendars = calendars_of(settings) if is_ours else {}
        self._expiries = _expiry_warnings(settings) if is_ours else {}
        self.open: list[Incident] = []

    def has_news(self, time: int) -> bool:
        reasons = dict(self._reasons(time)).keys()
        told = {reason for incident in self.open for reason in incident.symbols}
        return bool(reasons - told) if reasons else bool(told)

    def review(self, time: int) -> list[Alert]:
        if not self.has_news(time):
            return []
        reasons = dict(self._reasons(time))
        alerts = [_resolved(one.alert, time, is_replaced=bool(reasons)) for one in self.open]
        self.open = []
        if reasons:
            alerts.append(_firing(reasons, time))
            self.open = [Incident(alerts[-1], "calendar", time, list(reasons))]
        return alerts

    def _reasons(self, time: int) -> Iterator[tuple[str, str]]:
        for name, calendar in self._calendars.items():
            if warning := calendar.warning_at(time):
                yield f"{name} ended", f"a holiday may raise `stale` alerts: {warning}"
            elif name in self._expiries:
                yield f"{name} expiry", self._expiries[name]


def _expiry_warnings(settings: EngineSettings) -> dict[str, str]:
    """By calendar. The first portfolio stands for the others."""
    found: dict[str, str] = {}
    for portfolio in settings.portfolios:
        warning = expiry_warning(settings, portfolio)
        if warning and (calendar := calendar_for(settings, portfolio.name)):
            found.setdefault(calendar.name, warning)
    return found


def _firing(reasons: dict[str, str], time: int) -> Alert:
    return Alert(
        id=id_of(f"data\ncalendar\n{time}\n{list(reasons)}"),
        kind="data",
        symbol=MANY_SYMBOLS,
        time=format_time(time),
        severity="warning",
        status="firing",
        message=". ".join(text[0].upper() + text[1:] for text in reasons.values()),
        cause="calendar",
    )


def _resolved(alert: Alert, time: int, *, is_replaced: bool) -> Alert:
    message = (
        "A new alert on unknown holidays takes this one's place"
        if is_replaced
        else "The calendars now know the holidays of every day that is needed"
    )
    return resolution_of(alert, time, message)
