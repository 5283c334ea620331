"""One portfolio as it runs: when its bars close, and when its entries are made."""

import itertools
import math

from monitor.limits.standing import firing_limits
from monitor.portfolios.bars.moves import whole_moments_to
from monitor.portfolios.definition import Change
from monitor.portfolios.holdings import conditions, entries
from monitor.portfolios.holdings.blotter import Blotter
from monitor.portfolios.holdings.conditions import Noted
from monitor.portfolios.holdings.ledger import Entry, Trade
from monitor.portfolios.holdings.positions import Positions
from monitor.portfolios.inputs import Timeout
from monitor.portfolios.logs.instrument_logs import Heard
from monitor.portfolios.valuer import BARS_TO_APPEAR, Valuer
from monitor.times import DAY, LATEST, MINUTE, NO_TIME, end_of_bar

MOST_ENTRIES_WAITING = 100_000
_BARS_AT_ONCE = 4096
_JUST_AFTER_THE_CLOSE = MINUTE
"""The day's last bar may still be waiting, and a trade made now must not count in it."""


class PortfolioTracker(Valuer):
    """Its output depends on its inputs and their order. While no time-out cuts a member's bars
    short, it does not even depend on how the members' news is interleaved."""

    def __init__(self, positions: Positions) -> None:
        super().__init__(positions)
        self.blotter = Blotter(self.portfolio.name)
        self.is_outdated = False
        """Its members' logs have been rewritten, so its forecast is to be made anew."""
        self.is_unsettled = False
        self._earliest_end = LATEST

    @property
    def last_end(self) -> int:
        """Of its last bar."""
        bar = self.series.bar
        return int(bar["previous_end" if bar["is_open"] else "end"])

    @property
    def newest_time(self) -> int:
        """Of any member's tick; 0 before the first."""
        times = self.alignment.logs.instruments["heard_to"][self.alignment.slots]
        return max(int(times.max(initial=0)), self.ledger.changed_at)

    def start(self) -> None:
        """For a new portfolio: its first bar is the latest that its members have had."""
        alignment = self.alignment
        self.positions.arrange()
        self.series.end_days_with(alignment.symbols)
        if (newest := alignment.newest_closed()) != NO_TIME:
            roles = alignment.members["role"].copy()
            alignment.closed_to = newest - 1
            alignment.members["role"] = 0
            alignment.cast(roles)
            self.is_outdated = self.is_unsettled = True

    def hear(self, heard: Heard, arrived: int) -> None:
        """Call `settle` once all the news has been heard."""
        if not heard.is_news[self.alignment.slots].any():
            return
        self.is_unsettled = self.has_changed = True
        self.alignment.note_turns()
        self.ledger.arrived = max(self.ledger.arrived, arrived)
        self._earliest_end = min(self._earliest_end, heard.earliest_end)
        if len(heard.moves):
            self.moves.add(heard.moves)
        for symbol, time, ratio in heard.splits:
            if symbol in self.alignment.places and self.positions.is_money:
                entries.follow_declared_split(self.positions, symbol, time, ratio)

    def enter(self, entry: Entry) -> None:
        """Its own or a part's. Call `settle` next."""
        ledger = self.ledger
        self.is_unsettled = self.has_changed = True
        if isinstance(entry, Change) and entry.is_snapshot:
            later = [
                t for t in ledger.trades if t.portfolio == entry.portfolio and t.time > entry.time
            ]
            entry = entries.with_trades(entry, later, self.alignment.logs, -1)
        if isinstance(entry, Trade) or not entry.is_immediate:
            ledger.queue(entry)
            self.positions.expect(entry)
            return
        over_at = self.series.day_over_at
        is_just_after = NO_TIME < over_at < entry.time <= over_at + _JUST_AFTER_THE_CLOSE
        bars_to = (
            min(over_at, int(self.alignment.latest_ends().max())) if is_just_after else NO_TIME
        )
        self.settle(Timeout(self.portfolio.name, bars_to, entry.time))
        ledger.supersede(entry)
        ledger.changes.insert(0, entry)
        self.positions.expect(entry)
        self._move(min(entry.time, self.newest_time), is_forced=True)
        self._make(entry)

    def settle(self, timeout: Timeout) -> None:
        """Do all that is due."""
        self._take_backfills()
        moves_to = LATEST
        while entry := self.ledger.next_entry():
            begin = self._begin_of(entry)
            self._release(timeout.bars_to, begin)
            if not self._is_due(entry, timeout):
                moves_to = entry.time
                break
            self._move(entry.time, is_forced=False)
            self._make(entry)
        else:
            self._release(timeout.bars_to, LATEST)
        heard_to = whole_moments_to(self.alignment.heard_to(self.alignment.is_watched))
        self._move(min(max(heard_to, timeout.bars_to), moves_to), is_forced=False)
        self._move(min(timeout.moves_to, moves_to), is_forced=timeout.is_by_the_clock)
        self.moves.trim()
        self.is_unsettled = False

    def firing(self) -> list[Noted]:
        """The alerts on its limits and its members that have not resolved."""
        limits = [(event, "") for event in firing_limits(self.limits_now())]
        return limits + conditions.firing(self.positions)

    def _take_backfills(self) -> None:
        alignment = self.alignment
        backfills = []
        if self.is_outdated or self._earliest_end < LATEST:
            backfills = alignment.take_backfills()
        self._earliest_end = LATEST
        if backfills:
            self.restate(backfills)
            is_behind = alignment.latest_ends() < alignment.closed_to
            if not (is_behind & alignment.members["is_backfilling"]).any():
                self.judge_limits(alignment.closed_to)
                self.judge_members(alignment.closed_to)
        elif self.is_outdated:
            self.forecaster.forget()
            self.reforecast()
        self.is_outdated = False

    def _begin_of(self, entry: Entry) -> int:
        """Of the bar that it counts in. A change holds for the whole of that."""
        interval = self.series.settings.bar
        if not isinstance(entry, Trade):
            return entry.time // interval * interval
        if interval == DAY and self.alignment.has_dated_rows():
            return entry.time // DAY * DAY - DAY
        return end_of_bar(entry.time, interval) - interval

    def _is_due(self, entry: Entry, timeout: Timeout) -> bool:
        if entry.time <= timeout.changes_to or self.ledger.waiting > MOST_ENTRIES_WAITING:
            return True
        alignment = self.alignment
        needed = self.positions.members_in(entry)
        begin = self._begin_of(entry)
        if max(alignment.complete_to(needed), timeout.bars_to, alignment.closed_to) < begin:
            return False
        if not isinstance(entry, Trade) or entry.is_live:
            return True
        heard_to = max(alignment.heard_to(needed), timeout.bars_to, alignment.closed_to)
        return heard_to >= min(entry.time, begin + self.series.settings.bar)

    def _make(self, first: Entry) -> None:
        """The next entry, and with it the trades of the same time."""
        ledger = self.ledger
        alignment = self.alignment
        complete_to = alignment.complete_to(self.positions.members_in(first))
        alignment.closed_to = max(alignment.closed_to, min(self._begin_of(first), complete_to))
        alignment.catch_up()
        together = itertools.takewhile(lambda one: one.time == first.time, ledger.trades)
        var = float(self.standing()["var"][0])
        has_changed = False
        for entry in list(together) if isinstance(first, Trade) else [first]:
            made = entries.make(self.positions, entry)
            ledger.unqueue(entry)
            has_changed |= made.has_changed
            ledger.is_due |= isinstance(entry, Trade) or not math.isnan(var)
            ledger.least_var = max(ledger.least_var, var) if made.is_priced else ledger.least_var
            self.add_to_day(made.restated_gain, made.restated_gain)
            if entry.portfolio == self.portfolio.name:
                self._report(entry, made)
        if has_changed:
            if not ledger.bars:
                self.series.end_days_with(alignment.symbols)
            self.reforecast()
            self.judge_limits(first.time, is_trade=True)
            self.judge_members(first.time)

    def _report(self, entry: Entry, made: entries.Made) -> None:
        if isinstance(entry, Trade):
            self.note(conditions.judge_left_out(self.positions, entry) if made.is_left_out else [])
        elif entry.is_snapshot:
            self.note(conditions.judge_snapshot(self.positions, made.differences, entry.time))

    def _release(self, bars_to: int, limit: int) -> None:
        """Close the bars up to `limit` that are complete, or have waited up to `bars_to`."""
        alignment = self.alignment
        while True:
            through = min(max(bars_to, alignment.complete_to(alignment.is_watched)), limit)
            if self._close_some(through):
                continue
            bar = self.series.bar
            if bar["is_open"] and bar["end"] <= through and bar["end"] < alignment.next_end():
                self.series.drop_open_bar()  # A tick of a member that is no longer held began it.
            if not self._end_day(through, bars_to):
                return

    def _close_some(self, through: int) -> bool:
        ledger = self.ledger
        most = _BARS_AT_ONCE
        if ledger.has_traded_today:  # What was held at the close changes when the day ends.
            over_at = self.series.day_over_at
            most = 1 if over_at == NO_TIME else most
            last = max(over_at, int(self.series.bar["end"]))  # An open bar may span that end.
            through = through if over_at == NO_TIME else min(through, last)
        interval = self.series.settings.bar
        if through // interval <= self.alignment.closed_to // interval:
            return False
        is_single = ledger.bars <= BARS_TO_APPEAR or ledger.has_open_fills
        most = 1 if is_single else min(most, self.forecaster.most_bars)
        bars, is_break = self.alignment.next_bars(through, most)
        if len(bars.times):
            self.close(bars, is_break=is_break)
        return bool(len(bars.times))

    def _end_day(self, through: int, bars_to: int) -> bool:
        """Gives whether more bars may close now."""
        bar = self.series.bar
        over_at = self.series.day_over_at
        if not NO_TIME < over_at <= through:
            return False
        if max(self.alignment.heard_to(self.alignment.is_watched), bars_to) < over_at:
            return False  # It ends inside a bar, whose ticks up to then still count in it.
        is_cut_short = bars_to == LATEST and bar["end"] != bar["dated_end"]  # By the input's end.
        if is_cut_short and self.alignment.latest_ends().max(initial=NO_TIME) <= over_at:
            return False
        if bar["is_open"]:  # Its next tick or its close ends the day.
            return False
        self._move(over_at, is_forced=False)
        if not bar["is_open"]:
            self.end_day()
        return bool(bar["is_open"] or bar["day_end"] == NO_TIME)

    def _move(self, through: int, *, is_forced: bool) -> None:
        """Unless it `is_forced`, only as far as the end of the first bar that has not closed."""
        if not self.moves.is_due(through):
            return
        alignment = self.alignment
        if (first := alignment.next_end()) < through:
            over_at = self.series.day_over_at
            through = min(through, max(over_at, first)) if is_forced else first
        if self.moves.is_due(through):
            self.move(through)
