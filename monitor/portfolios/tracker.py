"""One portfolio as it runs: its inputs become closed bars, forecasts and events."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from monitor.alerts import kinds
from monitor.alerts.events import EVENT, Event
from monitor.arrays import Floats
from monitor.compiling import Record, Records
from monitor.days.layout import FINISHED_DAY
from monitor.engine.layout import CLOSED_BAR, joined, scale_forecasts
from monitor.engine.output import Output
from monitor.errors import NUMERICAL_ERRORS, TailwatchError
from monitor.limits.judging import restated_step
from monitor.limits.standing import Standing, firing_limits
from monitor.portfolios.alignment import Aligned, Backfill
from monitor.portfolios.days import add_backfill, steps_of
from monitor.portfolios.definition import Change, Portfolio
from monitor.portfolios.history import History
from monitor.portfolios.inputs import Bars, Input, Timeout
from monitor.portfolios.models.interface import Arrays
from monitor.portfolios.positions import Positions
from monitor.portfolios.risk import Holdings, forecaster_of, standing_of
from monitor.portfolios.series import ONLY_SERIES, PortfolioSeries
from monitor.portfolios.unpriced import judge_members, unpriced_event
from monitor.portfolios.valuation import Valued, value_of
from monitor.settings import EngineSettings
from monitor.times import LATEST, MINUTE, NO_TIME

_MOST_CHANGES_WAITING = 10_000
_BARS_TO_APPEAR = 3
"""A member with no price after so many of the portfolio's bars raises an alert."""
_JUST_AFTER_THE_CLOSE = MINUTE
"""The day's last bar may still be waiting, and a trade made now must not count in it."""


class PortfolioTracker(Positions):
    """Its output depends on its inputs and their order. While no time-out cuts a member's bars
    short, it does not even depend on how the members' bars are interleaved."""

    def __init__(self, portfolio: Portfolio, settings: EngineSettings) -> None:
        super().__init__(portfolio)
        self._rows: list[Records] = []
        self._events: list[Records] = []
        self._days: list[Records] = []
        self._start_model(settings)

    def _start_model(self, settings: EngineSettings) -> None:
        portfolio = self.portfolio
        model = portfolio.model or settings.model
        self.series = PortfolioSeries(portfolio.name, settings, model, portfolio.limits)
        self.series.end_days_with(portfolio.members)
        self.resume(History(len(portfolio.members)), {}, portfolio)
        self.has_changed = self.has_learned = True

    def resume(self, history: History, saved: Arrays, old: Portfolio) -> None:
        """Go on from what was learned under the settings `old`."""
        is_usable = (old.members, old.options) == (self.portfolio.members, ())
        self.risk = forecaster_of(self.series, history, saved if is_usable else {})

    def advance(self, given: Input) -> tuple[Records, Records, Records]:
        """The bars that it closes, the events, and the days that it ends."""
        bars_to = changes_to = NO_TIME
        if isinstance(given, Bars):
            self.ledger.arrived = max(self.ledger.arrived, given.arrived)
            self.ledger.dated_to = max(self.ledger.dated_to, given.dated_to)
            if backfills := self.alignment.take(given.bars, self.risk.history.settled_sigmas):
                with self._setting_aside_on_failure():
                    self._restate(backfills)
        elif isinstance(given, Timeout):
            bars_to = given.bars_to
            changes_to = given.changes_to
        else:
            self._take_change(given)
        self._settle(max(bars_to, self.alignment.complete_to()), changes_to)
        rows = joined(self._rows, CLOSED_BAR)
        events = joined(self._events, EVENT)
        days = joined(self._days, FINISHED_DAY)
        self._rows = []
        self._events = []
        self._days = []
        self.has_changed = True
        events["arrived"] = self.ledger.arrived
        return rows, events, days

    def firing(self) -> list[Event]:
        """The alerts on its limits and its members that have not resolved."""
        return firing_limits(self.limits_now()) + [
            unpriced_event(self.portfolio, *one) for one in self.ledger.unpriced.items()
        ]

    def hold(self, holdings: Mapping[str, float]) -> bool:
        """Change the holdings, and forecast for what is now held. Gives whether any changed."""
        if has_changed := self.ledger.hold(holdings):
            self.reforecast()
        return has_changed

    def reforecast(self) -> None:
        self.risk.reforecast(self.holdings, self.prices)
        self.series.restate_days(ONLY_SERIES, scale=self.scale)
        self.has_changed = self.has_learned = True

    def scenario_gains(self) -> Floats:
        """By scenario and position, in any one unit."""
        history = self.risk.history
        return history.scenarios() * (self.holdings.weights(self.prices) * history.sigmas())

    def standing(self) -> Record:
        """The forecast for the next bar, in the portfolio's unit."""
        return scale_forecasts(standing_of(self.series), np.array([self.scale]))[0]

    def limits_now(self) -> Standing:
        """At the last bar, in the portfolio's unit."""
        now = self.series.limits_now(ONLY_SERIES)
        for forecasts in (now.bar, now.day):
            scale_forecasts(forecasts, np.array([self.scale]))
        return now

    def _take_change(self, change: Change) -> None:
        if not self.ledger.is_news(change):
            return
        if change.is_immediate:
            day_over_at = self.series.day_over_at
            if NO_TIME < day_over_at < change.time <= day_over_at + _JUST_AFTER_THE_CLOSE:
                self._settle(min(day_over_at, self.alignment.latest()["end"].max()), NO_TIME)
            self.ledger.supersede(change)
            self._make(change)
        else:
            self.ledger.queue(change)

    def _settle(self, bars_to: int, changes_to: int) -> None:
        changes = self.ledger.changes
        interval = self.series.settings.bar
        while changes:
            # A change inside a bar holds for the whole of it.
            begin = changes[0].time // interval * interval
            is_due = (
                begin <= max(bars_to, self.alignment.closed_to) or changes[0].time <= changes_to
            )
            if not (is_due or len(changes) > _MOST_CHANGES_WAITING):
                break
            self._release(min(begin, bars_to))
            self._make(changes.pop(0))
        self._release(bars_to)

    def _make(self, change: Change) -> None:
        with self._setting_aside_on_failure():
            if self.hold(change.holdings):
                self._judge_limits_at_once(change.time)

    def _restate(self, backfills: list[Backfill]) -> None:
        """The bars that were scored without these members stand. The forecast is made anew."""
        for backfill in backfills:
            self.risk.history.restate(backfill)
            add_backfill(self.series.days, self, backfill)
        self._refit()
        self.reforecast()
        members = self.alignment.members
        time = self.alignment.closed_to
        if (self.alignment.latest()["end"][members["is_backfilling"]] >= time).all():
            is_missing = self.is_unpriced(self.prices, members["taken"]["end"])
            self._judge_limits_at_once(time)
            events = judge_members(self.ledger.unpriced, self.portfolio, is_missing, time)
            self._events.append(np.array(events, EVENT))

    def _add_unscored(self, bars: Aligned) -> None:
        """Bars on which the model failed. The day is no longer judged, but its loss is limited."""
        days = self.series.days
        days["gain"] += self.gains_of(self.ledger.held, bars).sum()
        days["is_whole"] = False

    def _refit(self) -> None:
        self.risk.refit()

    @contextlib.contextmanager
    def _setting_aside_on_failure(self) -> Iterator[None]:
        """Its holdings and limits stay, and a new model learns from the next bar on."""
        try:
            yield
        except TailwatchError:
            raise
        except NUMERICAL_ERRORS:
            time = self.alignment.closed_to
            failed_at = int(self.series.bar["failed_at"])
            events = [
                event._replace(time=time, resolved=True)
                for event in self.series.firing(0)
                if event.cause != kinds.FAILED
            ]
            if failed_at == NO_TIME:
                failed_at = time
                events.append(Event(kinds.DATA, time, time, cause=kinds.FAILED))
            self._events.append(np.array(events, EVENT))
            self.ledger.bars = 0
            failed = self.series
            self._start_model(failed.settings)
            self.series.take_days_of(failed)
            self.series.take_limit_alerts(failed.limit_alerts)
            self.series.set_in_bars(0, "failed_at", failed_at)

    def _release(self, through: int) -> None:
        for bars in self.alignment.release(through):
            start = 0
            while start < len(bars.times):
                stop = start + self._alike(bars, start)
                series = self.series
                series.dated_to = self.ledger.dated_to
                with self._setting_aside_on_failure():
                    self._close(bars.part(start, stop))
                if self.series is not series:
                    self._add_unscored(bars.part(start, stop))
                start = stop
        bar = self.series.bar
        is_cut_short = through == LATEST and bar["end"] != bar["dated_end"]  # By the input's end.
        if NO_TIME < bar["day_end"] <= through and not is_cut_short:
            self._end_day(through)

    def _end_day(self, through: int) -> None:
        if through < self.series.day_over_at:
            return
        output = self.series.end_day()
        output.steps["scale"] = self.scale
        output.steps["price"] = self.ledger.value
        self._follow_days(output)
        self._events.append(self.series.judge_limits(output.steps, output.rows)[0])
        self.has_learned = True

    def _follow_days(self, output: Output) -> None:
        days = self.series.follow_days(output).finished_days
        if len(days):
            self._days.append(days)
            self.ledger.held_at_close = None

    def _alike(self, bars: Aligned, start: int) -> int:
        """How many bars from `start` can be closed at once, with the same holdings and past."""
        if not self.ledger.bars or self.ledger.restated or len(bars.times) == start + 1:
            return 1
        has_split = np.append((bars.splits[start + 1 :] != 1).any(axis=1), True)
        return min(
            1 + int(has_split.argmax()), self.risk.history.bars_to_impute(bars.returns[start:])
        )

    def _close(self, bars: Aligned) -> None:
        self._follow_splits(bars)
        value_before = self.ledger.value
        holdings = self.holdings
        is_held = self.is_held
        valued, outputs = self._scored(bars, holdings)
        rows = joined([output.rows for output in outputs], CLOSED_BAR)
        events = joined([output.events for output in outputs], EVENT)
        if self.risk.impute(holdings, bars.prices[-1]):
            rows["next"][-1:] = standing_of(self.series)
        rows["log_return"][np.isnan(valued.portfolio_returns) & (self.ledger.bars > 0)] = 0.0
        rows["price"] = valued.values
        self.ledger.value = float(valued.values[-1])
        rows["is_stale"] = (bars.ends < bars.times[:, None])[:, is_held].any(axis=1)
        if holdings.is_money:
            self.series.put_into_money(rows, events, valued.scales)
        at_close = self.ledger.held_at_close
        held = None if at_close is None else self.gains_of(at_close, bars)
        steps = steps_of(outputs, rows, valued, held, is_first=self.series.days["since"] == NO_TIME)
        steps["price"][np.isnan(steps["price"])] = value_before
        self.risk.time_factors(steps)
        self._follow_days(dataclasses.replace(outputs[0], rows=rows, steps=steps))
        self._rows.append(rows)
        of_limits, _ = self.series.judge_limits(steps, rows)
        of_members = np.array(self._judge_members(rows, bars), EVENT)
        events = joined([events, of_limits, of_members], EVENT)
        self._events.append(events[np.argsort(events["time"], kind="stable")])
        self.has_learned = True

    def _scored(self, bars: Aligned, holdings: Holdings) -> tuple[Valued, list[Output]]:
        valued = value_of(*holdings, bars.returns, bars.prices, self.ledger.value)
        return valued, self.risk.close(bars, valued.portfolio_returns, holdings)

    def _follow_splits(self, bars: Aligned) -> None:
        """Only the first bar can have any."""
        ledger = self.ledger
        portfolio = self.portfolio
        if portfolio.unit == "money":
            for place in np.flatnonzero(bars.splits[0] != 1).tolist():
                ledger.split(portfolio.members[place], float(bars.splits[0, place]))
            bars.prices[0] /= bars.splits[0]
            if any(bars.splits[0, portfolio.places[symbol]] != 1 for symbol in ledger.restated):
                self.risk.reforecast(self.holdings, bars.prices[0])  # It used the old price.
        is_silent = np.isnan(bars.returns[0])
        ledger.restated = {
            s: was for s, was in ledger.restated.items() if is_silent[portfolio.places[s]]
        }

    def _judge_members(self, rows: Records, bars: Aligned) -> list[Event]:
        ledger = self.ledger
        portfolio = self.portfolio
        events = []
        is_missing = self.is_unpriced(bars.prices[1:], bars.ends)
        if ledger.unpriced or is_missing.any():
            for place, time in enumerate(rows["time"].tolist()):
                if ledger.bars + place >= _BARS_TO_APPEAR:
                    events += judge_members(ledger.unpriced, portfolio, is_missing[place], time)
        ledger.bars += len(rows)
        return events

    def _judge_limits_at_once(self, time: int) -> None:
        events, _ = self.series.judge_limits(*restated_step(self.limits_now(), time))
        self._events.append(events)
