"""What can be read of many series' state: forecasts, conditions and statuses."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.alerts import coverage
from monitor.alerts.events import Event
from monitor.alerts.kinds import DATA, FAILED
from monitor.alerts.regime import RegimeDetector
from monitor.compiling import Record, Records
from monitor.engine import layout
from monitor.engine.columns import Columns, forecast_columns, prefixed, rolling_columns
from monitor.engine.status import counted_status, day_returns, trailing_status
from monitor.engine.table import SeriesTable, Slots
from monitor.forecasts import LONG
from monitor.limits.standing import Standing, firing_limits, uses_of
from monitor.settings import EngineSettings
from monitor.times import NO_TIME, end_of_bar


class SimulationStart(NamedTuple):
    """What a simulation of one series starts from."""

    learned: Record
    """A copy."""
    closed_to: int
    sessions: Records
    day_ends: Records
    day_length: int
    is_seasonal: bool


class SeriesReadings(SeriesTable):
    def __init__(self, settings: EngineSettings) -> None:
        super().__init__(settings)
        self._setup = layout.setup_of(settings, self.model)
        self._is_limited = any(instrument.limits for instrument in settings.instruments)

    def standing(self, slots: Slots) -> Records:
        """The forecasts for these series' open bars, or else for the bars expected next."""
        forecasts = layout.taken(self._learned["series"]["standing"], slots)
        return layout.scale_forecasts(forecasts, self._bars["factor"][slots])

    def limits_now(self, slots: Slots) -> Standing:
        """In returns."""
        learned = self._learned["series"]
        days = learned["days"]
        whole_day = layout.taken(days["shapes"][:, LONG], slots)
        return Standing(
            self._market.limit_rules[self._contexts["limits"][slots]],
            layout.taken(learned["limits"], slots),
            self.standing(slots),
            layout.scale_forecasts(whole_day, days["sigma"][slots]),
            day_returns(layout.taken(self._bars, slots), days["gain"][slots], self.settings.bar),
        )

    def firing(self, slot: int) -> list[Event]:
        """The conditions that this series is in, as they fired. Silence is left to the timers."""
        events = coverage.firing(self._learned[slot]["series"]["coverage"])
        events += coverage.firing(self._learned[slot]["series"]["short"]["coverage"], is_rise=True)
        if (failed_at := int(self._bars[slot]["failed_at"])) != NO_TIME:
            events.append(Event(DATA, failed_at, failed_at, cause=FAILED))
        if self._contexts[slot]["has_limits"] and not self._setup["is_portfolio"]:
            events += firing_limits(self.limits_now(np.array([slot])))
        return events + self._regime_of(slot).firing()

    def _regime_of(self, slot: int) -> RegimeDetector:
        if slot not in self._regimes:
            self._regimes[slot] = RegimeDetector(self._learned[slot]["series"]["regime"])
        return self._regimes[slot]

    def simulation_start(self, symbol: str) -> SimulationStart:
        slot = self._slots[symbol]
        bar = self._bars[slot]
        context = self._contexts[slot]
        closed_to = int(bar["previous_end" if bar["is_open"] else "end"])
        if closed_to == bar["dated_end"]:  # A date's row is that day's close.
            closed_to = end_of_bar(int(bar["dated_close"]), self.settings.bar)
        return SimulationStart(
            self._learned[slot].copy(),
            closed_to,
            self._market.sessions[slice(*context["sessions"])],
            self._market.day_ends[slice(*context["day_ends"])],
            int(context["day_length"]),
            bool(self._setup["is_seasonal"]),
        )

    def is_market_closed(self, symbol: str, time: int) -> bool:
        return self._market.is_closed(symbol, time)

    def days_over_at(self, slots: Slots) -> Records:
        """When candles have told all of these series' days: one may span its market's close."""
        ends = self._bars["day_end"][slots]
        is_spanned = self._contexts["ends_at_close"][slots] & (ends != NO_TIME)
        return np.where(is_spanned, end_of_bar(ends, self.settings.bar), ends)

    def status(self, symbols: Sequence[str]) -> Columns:
        """Where those of these series that have had a tick stand now."""
        slots = np.array([self._slots[symbol] for symbol in symbols], np.intp)
        return self.status_of_slots(slots[self._bars["ticks"][slots] > 0])

    def status_of_slots(self, slots: Slots) -> Columns:
        learned, counts = self.learned_status(slots)
        columns = self.live_status(slots) | learned | rolling_columns(counts, self.settings.levels)
        exceptions, short_counts = self.counted_status(slots)
        columns |= self.trailing_status(slots) | exceptions
        if short_counts is not None:
            columns |= prefixed("short_", rolling_columns(short_counts, self.settings.levels))
        return columns

    def live_status(self, slots: Slots) -> Columns:
        """What any tick may change."""
        current = self._bars
        return {
            "time": current["time"][slots],
            "symbol": np.array([self.symbols[slot] for slot in slots.tolist()], object),
            "price": current["price"][slots],
            "move": np.where(current["is_open"][slots], current["log_return"][slots], math.nan),
            **forecast_columns(self.standing(slots), self.settings.levels),
            "ticks": current["ticks"][slots],
            "late": current["late"][slots],
            "stale": current["is_stale"][slots],
        }

    def learned_status(self, slots: Slots) -> tuple[Columns, Records]:
        """What only a closed bar changes, and the counts behind the rolling statistics."""
        learned = self._learned["series"]
        models = self._learned["model"]
        name = {"name": self.settings.model}
        describe = self.model.describe
        described = [name | describe(models[slot]) for slot in slots.tolist()]
        columns = {"bars": learned["bars"][slots], "model": np.array(described, object)}
        if len(self._market.sessions):
            calendars = [self._market.calendar_of(self.symbols[slot]) for slot in slots.tolist()]
            columns["calendar"] = np.array(calendars, object)
        return columns, layout.taken(learned["rolling"]["counts"], slots)

    def trailing_status(self, slots: Slots) -> Columns:
        columns = trailing_status(self._bars, self._learned["series"], slots, self.settings)
        if self._is_limited and not self._setup["is_portfolio"]:
            columns["limits"] = np.fromiter(uses_of(self.limits_now(slots)), object, len(slots))
        return columns

    def counted_status(self, slots: Slots) -> tuple[Columns, Records | None]:
        return counted_status(self._learned["series"], slots, self.settings)

    def late_ticks(self) -> int:
        return int(self.bars["late"].sum())

    def failed_refits(self) -> int:
        models = self._learned["model"][: len(self.symbols)]
        return int(np.sum(self.model.failed_refits(models)))
