"""The engine: many series, each with a state of fixed size, advanced a batch of ticks at a time."""

import dataclasses
from collections.abc import Container, Sequence

import numpy as np

from monitor.alerts.events import EVENT, MOST_PER_TICK
from monitor.alerts.kinds import BLOCK, REGIME
from monitor.compiling import Records
from monitor.days import advancing, seeding
from monitor.days import steps as day_steps
from monitor.days.ends import NO_DATE
from monitor.days.layout import FINISHED_DAY
from monitor.engine import actions, layout, news, past, recent
from monitor.engine.loop import loop_for
from monitor.engine.output import Output
from monitor.engine.readings import SeriesReadings
from monitor.engine.retelling import Retold, retold
from monitor.engine.table import Slots
from monitor.errors import NUMERICAL_ERRORS
from monitor.limits.judging import judge_steps
from monitor.settings import EngineSettings
from monitor.tick_kinds import ADAPT, CLOSE, DAY_END, SPLIT
from monitor.ticks import NO_DETAIL, Tick, Ticks
from monitor.times import DAY, NO_TIME


class Engine(SeriesReadings):
    """Its output depends on the ticks, their order and the settings, and on nothing else."""

    def __init__(self, settings: EngineSettings, *, has_feed: bool = True) -> None:
        """Without a feed the ticks are a program's own: none is retried, updated or timed by the
        clock."""
        super().__init__(settings)
        self._setup["has_feed"] = has_feed
        self._judges_limits = self._is_limited
        """Also while some series has alerts on limits that the settings no longer have."""
        self.tells_news = False
        """Whether outputs have the news that portfolios need."""

    def advance(self, ticks: Ticks) -> Output:
        """Take valid ticks and markers. The first call for a model may block to compile it."""
        output = self.follow_days(self.advance_bars(ticks))
        return self.with_limits(self._keep_pasts(output, ticks))

    def with_limits(self, output: Output) -> Output:
        if not self._judges_limits:
            return output
        events, places = self.judge_limits(output.steps, output.rows)
        if not len(events):
            return output
        merged = np.insert(output.events, output.steps["events"][places], events)
        return dataclasses.replace(output, events=merged)

    def advance_bars(self, ticks: Ticks) -> Output:
        """The first part of `advance`: its rows still lack their days."""
        slots = self._slots_for(ticks.symbols)[ticks.symbol]
        rows = np.empty(len(ticks), layout.CLOSED_BAR)
        events = np.empty(len(ticks) * MOST_PER_TICK, EVENT)
        steps = np.empty(len(ticks) * day_steps.MOST_PER_TICK, day_steps.STEP)
        quotes = np.empty(len(ticks) * self.tells_news, news.QUOTE)
        outcomes = np.zeros(len(ticks), np.uint8)
        written = np.zeros(1, layout.WRITTEN)[0]
        arrived = np.full(len(ticks), NO_TIME) if ticks.arrived is None else ticks.arrived
        details = NO_DETAIL if ticks.details is None else ticks.details
        # One type of array, or numba would compile the loop again for each.
        columns = [
            np.require(column, None, ("C", "W"))
            for column in (ticks.time, ticks.value, ticks.kind, arrived, details)
        ]
        market = self._market
        given = self._setup, market.sessions, market.day_ends, market.actions
        state = self._bars, self._learned, self._contexts, self._changed
        loop = loop_for(self.settings.compiled_model)
        results = rows, events, steps, quotes, outcomes, written
        arguments = slots, *columns, *given, *state, *results
        loop(*arguments)
        while written["pause"] != layout.RUNNING:
            slot = slots[written["ticks"]]
            if written["pause"] == layout.RESTART or not self._refit(slot):
                written["pause"] = layout.RESTART
                self.restart_model(slot)
            loop(*arguments)
        row_count, event_count, step_count, late, quote_count, *_ = written.tolist()
        output = self.output_of(rows[:row_count], events[:event_count], steps[:step_count])
        return dataclasses.replace(
            output, late=late, outcomes=outcomes, quotes=quotes[:quote_count]
        )

    def output_of(self, rows: Records, events: Records, steps: Records) -> Output:
        alerts = self._judge_blocks(events)
        if self._judges_limits and len(alerts) < len(events):
            kept = np.flatnonzero(events["kind"] != BLOCK)
            steps["events"] = kept.searchsorted(steps["events"])
        return Output(rows, alerts, 0, self.symbols, self.settings, steps=steps)

    def _keep_pasts(self, output: Output, ticks: Ticks) -> Output:
        rows = output.rows
        bars = np.zeros(len(rows) if self.tells_news else 1, news.BAR)
        if len(rows):
            tables = self._learned["series"], self._contexts
            news.keep_pasts(output.steps, rows, self.settings.bar, *tables, bars)
        if not self.tells_news:
            return output
        declaring = np.unique(ticks.symbol[ticks.kind == SPLIT]).tolist()
        slots = {self._slots[ticks.symbols[number]] for number in declaring}
        slots.update(rows["slot"][np.isnan(rows["log_return"])].tolist())  # They are new.
        splits = layout.joined([self._splits_of(slot) for slot in sorted(slots)], news.SPLIT)
        days = news.days_of(output.finished_days)
        return dataclasses.replace(
            output, news=news.News(self.symbols, bars, output.quotes, days, splits)
        )

    def _splits_of(self, slot: int) -> Records:
        """The last that was applied, and those that are known to come."""
        bar = self._bars[slot]
        context = self._contexts[slot]
        found = {int(bar["action_times"][0]): float(bar["action_values"][0])}
        sessions = self._market.sessions[slice(*context["sessions"])]
        for time, kind, value in self._market.actions[slice(*context["actions"])].tolist():
            if kind == SPLIT:
                found[actions.known_ex_time(sessions, self.settings.bar, time)] = value
        for time, kind, value in self._learned[slot]["series"]["actions"].tolist():
            if kind == SPLIT:
                found[time] = value
        return np.array([(slot, *one) for one in sorted(found.items()) if one[1]], news.SPLIT)

    def retell(self, symbol: str) -> Retold:
        slot = self._slots[symbol]
        return retold(
            symbol, self._bars[slot], self._learned[slot]["series"], self._splits_of(slot)
        )

    def follow_days(self, output: Output) -> Output:
        """The second part: take its steps, fill in its rows, and add the days that have ended."""
        steps = output.steps
        if not len(steps):
            return output
        finished = np.empty(np.count_nonzero(steps["kind"] == day_steps.DAY_ENDED), FINISHED_DAY)
        tables = self._bars, self._learned["series"], self._contexts
        advancing.advance(steps, output.rows, self._setup, *tables, finished)
        return dataclasses.replace(output, finished_days=finished)

    def judge_limits(self, steps: Records, rows: Records) -> tuple[Records, Records]:
        """The last part: the events, and the place of each one's step."""
        if not (self._judges_limits and len(steps)):
            return np.zeros(0, EVENT), np.zeros(0, np.intp)
        tables = self._contexts, self._learned["series"]["limits"], self._changed
        return judge_steps(steps, rows, self._market.limit_rules, *tables)

    def load_passes(self, *, with_limits: bool) -> None:
        """Blocks until the machine code that follows the loop is loaded."""
        self.make_room(1)
        steps = np.zeros(0, day_steps.STEP)
        rows = np.zeros(0, layout.CLOSED_BAR)
        learned = self._learned["series"]
        finished = np.zeros(0, FINISHED_DAY)
        advancing.advance(steps, rows, self._setup, self._bars, learned, self._contexts, finished)
        news.keep_pasts(steps, rows, 1, learned, self._contexts, np.zeros(1, news.BAR))
        if with_limits:
            tables = self._contexts, learned["limits"], self._changed
            judge_steps(steps, rows, self._market.limit_rules, *tables)

    def _follow_firing_limits(self, slots: Slots) -> None:
        """So that they resolve even if the settings have dropped them."""
        firing = slots[self._learned["series"]["limits"]["passed"][slots].any(axis=(1, 2))]
        self._contexts["has_limits"][firing] = True
        self._judges_limits |= bool(len(firing))

    def restate_days(self, slots: Slots) -> Output:
        """Make these series' days follow the forecasts that now stand for their bars."""
        steps = np.zeros(len(slots), day_steps.STEP)
        steps["kind"] = day_steps.RESTATED
        steps["slot"] = slots
        steps["row"] = day_steps.NO_ROW
        steps["time"] = NO_TIME
        steps["arrived"] = NO_TIME
        steps["day_end"] = self._bars["day_end"][slots]
        self._changed[slots] |= layout.BAR_CHANGED | layout.LEARNED_CHANGED
        none = np.zeros(0, layout.CLOSED_BAR), np.zeros(0, EVENT), 0
        return self.follow_days(Output(*none, self.symbols, self.settings, steps=steps))

    def _refit(self, slot: int) -> bool:
        """False if it raised: one series' numbers must not stop the others."""
        try:
            if self.model.refit:
                self.model.refit(self._learned[slot]["model"])
        except NUMERICAL_ERRORS:
            return False
        return True

    def _judge_blocks(self, events: Records) -> Records:
        """Turn each block into a regime alert, or drop it. river cannot be called from a kernel."""
        places = np.flatnonzero(events["kind"] == BLOCK)
        blocks = events[["slot", "time", "ratio"]][places].tolist()
        for place, (slot, time, block) in zip(places.tolist(), blocks, strict=True):
            if change := self._regime_of(slot).update(block, time):
                events[["kind", *change._fields]][place] = REGIME, *change
        return events[events["kind"] != BLOCK] if blocks else events

    def markers(self, slots: Slots, kind: int = CLOSE) -> list[Tick]:
        """Markers for these series' current bars or days. A tick that comes first voids them."""
        ends = self._bars["day_end" if kind == DAY_END else "end"][slots].tolist()
        counts = self._bars["ticks"][slots].tolist()
        return [
            Tick(self.symbols[slot], end, count, kind)
            for slot, end, count in zip(slots.tolist(), ends, counts, strict=True)
        ]

    def closing(self, slots: Slots) -> Ticks:
        """Markers that close these series' bars, in the order of time."""
        return Ticks.of(self._closing_markers(slots))

    def _closing_markers(self, slots: Slots) -> list[Tick]:
        return sorted(self.markers(slots), key=lambda marker: (marker.time, marker.symbol))

    def final_markers(self) -> Ticks:
        """Those that close every open bar, and end each day whose close came as a daily row."""
        bars = self.bars
        is_dated = (bars["end"] == bars["dated_end"]) & (bars["day_end"] != NO_TIME)
        days = self.markers(np.flatnonzero(is_dated), DAY_END)
        return Ticks.of(self._closing_markers(np.flatnonzero(bars["is_open"])) + days)

    def finish(self) -> Output:
        """Close every open bar."""
        return self.advance(self.final_markers())

    def adapt(self, symbols: Sequence[str], recounted: Container[str]) -> None:
        """For series that have just been restored, and may have been saved without days or the
        short side. Those in `recounted` had other levels or another window."""
        slots = np.array([self._slots[symbol] for symbol in symbols], np.intp)
        self._follow_firing_limits(slots)
        learned = self._learned["series"]
        lacks_days = self.lacks_days(slots)
        for slot in slots[lacks_days].tolist():
            self._start_days(slot)
        for slot in slots[(learned["past"]["count"][slots] == 0) & (learned["bars"][slots] > 0)]:
            self._start_past(slot)
        is_outdated = np.array([symbol in recounted for symbol in symbols], np.bool_)
        if self.settings.has_short_side:
            lacks_short = np.isnan(learned["short"]["standing"]["sigma"][slots])
            is_outdated |= lacks_short & ~np.isnan(learned["standing"]["sigma"][slots])
        if outdated := [self.symbols[slot] for slot in slots[is_outdated].tolist()]:
            self.advance_bars(Ticks.of(Tick(s, 0, float(s in recounted), ADAPT) for s in outdated))
        if len(restated := slots[is_outdated | lacks_days]):
            self.restate_days(restated)

    def lacks_days(self, slots: Slots) -> Records:
        lacks = (self._bars["date"][slots] == NO_DATE) & (self._bars["ticks"][slots] > 0)
        is_unforecast = np.isnan(self._learned["series"]["days"]["sigma"][slots])
        return lacks & (self.settings.bar <= DAY or is_unforecast)

    def _start_past(self, slot: int) -> None:
        """For a series that was saved without one, from the bars that it kept for charts."""
        series = self._learned[slot]["series"]
        bar = self._bars[slot]
        ends, returns, var = recent.bars_in(series["recent"])
        standing = series["standing"]
        if len(ends) and standing["var"][0] > 0:
            sigmas = np.maximum(var * standing["sigma"] / standing["var"][0], 1e-8)
            past.fill(series["past"], self.settings.bar, ends, np.expm1(returns) / sigmas, sigmas)
            series["past"]["price"] = np.exp(bar["log_close"]) * bar["split"]
            self._changed[slot] |= layout.LEARNED_CHANGED

    def _start_days(self, slot: int) -> None:
        context = self._contexts[slot]
        sessions = self._market.sessions[slice(*context["sessions"])]
        ends = self._market.day_ends[slice(*context["day_ends"])]
        series = self._bars[slot], self._learned[slot]["series"], context
        seeding.start_days(*series, self._setup, sessions, ends)
