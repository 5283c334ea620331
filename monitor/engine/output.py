"""What one batch of ticks gave."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from monitor.alerts.alert import Alert
from monitor.alerts.events import Event
from monitor.alerts.from_events import alert_of
from monitor.compiling import Records
from monitor.days.columns import day_columns, short_day_columns
from monitor.days.layout import FINISHED_DAY
from monitor.days.steps import STEP
from monitor.engine.columns import (
    Columns,
    candle_columns,
    forecast_columns,
    judged_columns,
    prefixed,
    risk_columns,
    rolling_columns,
    whole_day_columns,
)
from monitor.engine.news import QUOTE, News
from monitor.settings import EngineSettings

_NO_DAYS = np.zeros(0, FINISHED_DAY)
_NO_STEPS = np.zeros(0, STEP)
_NO_QUOTES = np.zeros(0, QUOTE)

Notes = Mapping[tuple[str, int, int, bool], str]
"""The messages that name a portfolio's members: by portfolio, cause, origin and `resolved`."""


@dataclass(frozen=True)
class Output:
    """Closed bars, days and alerts, each in the order they happened. Formatted when asked for."""

    rows: Records
    events: Records
    late: int
    symbols: list[str]
    """By slot."""
    settings: EngineSettings
    outcomes: NDArray[np.uint8] | None = None
    """For each tick, one of those in `arrivals`."""
    finished_days: Records = field(default_factory=lambda: _NO_DAYS)
    steps: Records = field(default_factory=lambda: _NO_STEPS)
    quotes: Records = field(default_factory=lambda: _NO_QUOTES)
    news: News | None = None
    notes: Notes = field(default_factory=dict)

    def forecasts(self) -> Columns:
        """One row for each closed bar."""
        levels = self.settings.levels
        columns = self.leading_columns() | rolling_columns(self.rows["counts"], levels)
        columns |= self.trailing_columns()
        if self.settings.has_short_side:
            columns |= prefixed("short_", rolling_columns(self.rows["short_counts"], levels))
        return columns

    def leading_columns(self) -> Columns:
        """Those of `forecasts` before the rolling statistics."""
        rows = self.rows
        levels = self.settings.levels
        symbols = self._symbols_of(rows)
        return (
            {"time": rows["time"], "symbol": symbols}
            | judged_columns(rows, levels)
            | forecast_columns(rows["next"], levels, prefix="next_")
            | self._units_of(symbols)
            | ({"stale": rows["is_stale"]} if self.settings.portfolios else {})
        )

    def trailing_columns(self) -> Columns:
        """Those after them, up to the short side's."""
        rows = self.rows
        levels = self.settings.levels
        columns = {"day_return": rows["day_return"]}
        columns |= whole_day_columns(rows["day_var"], rows["day_es"], levels)
        columns |= candle_columns(rows["candle"])
        if not self.settings.has_short_side:
            return columns
        short = {"pit": rows["short_pit"]} | risk_columns(rows["short_judged"], levels)
        short |= risk_columns(rows["short_next"], levels, prefix="next_")
        short |= whole_day_columns(rows["short_day_var"], rows["short_day_es"], levels)
        return columns | prefixed("short_", short)

    def days(self) -> Columns:
        """One row for each finished day."""
        days = self.finished_days
        levels = self.settings.levels
        symbols = self._symbols_of(days)
        columns = day_columns(days, symbols, levels) | self._units_of(symbols)
        return columns | (short_day_columns(days, levels) if self.settings.has_short_side else {})

    @cached_property
    def alerts(self) -> list[Alert]:
        events = map(Event._make, self.events.tolist())
        return [self._alert_of(event, self.symbols[event.slot]) for event in events]

    def _alert_of(self, event: Event, symbol: str) -> Alert:
        alert = alert_of(event, symbol, self.settings)
        note = self.notes and self.notes.get((symbol, event.cause, event.origin, event.resolved))
        return replace(alert, message=note) if note else alert

    def _symbols_of(self, records: Records) -> Records:
        if len(records) < len(self.symbols):
            return np.array([self.symbols[slot] for slot in records["slot"].tolist()], object)
        return np.array(self.symbols, object)[records["slot"]]

    def _units_of(self, symbols: Records) -> Columns:
        if not self.settings.portfolios:
            return {}
        units = {portfolio.name: portfolio.unit for portfolio in self.settings.portfolios}
        return {"unit": np.array([units.get(symbol, "return") for symbol in symbols], object)}
