"""One portfolio as it runs."""

import bisect
from collections.abc import Mapping
from operator import attrgetter

import msgspec
import numpy as np

from monitor.alerts import kinds
from monitor.alerts.events import EVENT
from monitor.alerts.messages import Event, new_event
from monitor.backtests.arrays import Floats
from monitor.compiling import Record, Records
from monitor.engine.bars import NO_TIME
from monitor.engine.layout import CLOSED_BAR, scale_forecasts
from monitor.portfolios.alignment import Aligned, Alignment
from monitor.portfolios.definition import Change, Portfolio
from monitor.portfolios.history import History
from monitor.portfolios.inputs import Bars, Input, Timeout
from monitor.portfolios.limits import Watch
from monitor.portfolios.risk import Holdings, forecaster_of, standing_of
from monitor.portfolios.series import BookSeries
from monitor.portfolios.valuation import Valued, exposures_of, value_of
from monitor.settings import EngineSettings

_FIRST_INDEX = 100.0
_MOST_CHANGES_WAITING = 10_000
_BARS_TO_APPEAR = 3
"""A member with no price after so many of the book's bars raises an alert."""


class Ledger(msgspec.Struct):
    """A book's small facts."""

    held: list[float]
    value: float = _FIRST_INDEX
    changes: list[Change] = []
    sources: dict[int, int] = {}
    """For each partition that changes came from, the last one's offset."""
    watch: Watch = msgspec.field(default_factory=Watch)
    unpriced: dict[str, int] = {}
    """When the alert on each member with no price fired."""
    bars: int = 0


class Book:
    """Its output depends on its inputs and their order. While no time-out cuts a member's bars
    short, it does not even depend on how the members' bars are interleaved."""

    def __init__(self, portfolio: Portfolio, settings: EngineSettings) -> None:
        self.portfolio, self.ledger = portfolio, Ledger(list(portfolio.holdings))
        self.series = BookSeries(portfolio.name, settings, portfolio.model or settings.model)
        self.alignment = Alignment(len(portfolio.members))
        self.risk = forecaster_of(self.series, History(len(portfolio.members)), {})
        self.has_changed = self.has_learned = True
        self._rows: list[Records] = []
        self._events: list[Records] = []

    def advance(self, given: Input) -> tuple[Records, Records]:
        """The bars that it closes, and the events."""
        bars_to = changes_to = int(NO_TIME)
        if isinstance(given, Bars):
            self.alignment.take(given.bars)
        elif isinstance(given, Timeout):
            bars_to, changes_to = given.bars_to, given.changes_to
        else:
            self._take_change(given)
        self._settle(max(bars_to, self.alignment.complete_to()), changes_to)
        rows, events = joined(self._rows, CLOSED_BAR), joined(self._events, EVENT)
        self._rows, self._events, self.has_changed = [], [], True
        return rows, events

    def hold(self, holdings: Mapping[int, float]) -> None:
        """Change the holdings, by the member's place, and forecast for what is now held."""
        before = self.ledger.held
        self.ledger.held = [holdings.get(place, held) for place, held in enumerate(before)]
        if self.ledger.held != before:
            self.reconsider()

    def reconsider(self) -> None:
        self.risk.reconsider(self.holdings, self.prices)
        self.has_changed = self.has_learned = True

    @property
    def holdings(self) -> Holdings:
        sizes = np.multiply(self.ledger.held, self.portfolio.multipliers)
        return Holdings(sizes, self.portfolio.unit == "money")

    @property
    def prices(self) -> Floats:
        """At the end of the last bar."""
        return self.alignment.members["taken"]["price"]  # type: ignore[no-any-return]

    @property
    def exposures(self) -> Floats:
        return exposures_of(*self.holdings, self.prices)

    @property
    def scale(self) -> float:
        """From a return to the book's unit."""
        return float(np.abs(self.exposures).sum()) if self.portfolio.unit == "money" else 1.0

    def standing(self) -> Record:
        """The forecast for the next bar, in the book's unit."""
        return scale_forecasts(standing_of(self.series), np.array([self.scale]))[0]

    def _take_change(self, change: Change) -> None:
        if change.source:
            partition, offset = change.source
            if offset <= self.ledger.sources.get(partition, -1):
                return
            self.ledger.sources[partition] = offset
        if change.is_immediate:
            self._make(change)
        else:
            bisect.insort(self.ledger.changes, change, key=attrgetter("time"))

    def _settle(self, bars_to: int, changes_to: int) -> None:
        changes, interval = self.ledger.changes, self.series.settings.bar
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
        places = self.portfolio.places
        self.hold({places[s]: held for s, held in change.holdings.items() if s in places})
        self._keep(self._judge_limits(self.standing(), change.time, is_trade=True))

    def _release(self, through: int) -> None:
        for bars in self.alignment.release(through):
            holdings = self.holdings
            valued = value_of(*holdings, bars.returns, bars.prices, self.ledger.value)
            outputs = self.risk.close(bars, valued.moves, holdings)
            rows = joined([output.rows for output in outputs], CLOSED_BAR)
            events = joined([output.events for output in outputs], EVENT)
            rows["price"], self.ledger.value = valued.values, float(valued.values[-1])
            rows["is_stale"] = ((bars.ends < bars.times[:, None]) & (holdings.sizes != 0)).any(
                axis=1
            )
            if holdings.is_money:
                self._put_into_money(rows, events, valued)
            self._rows.append(rows)
            events = joined([events, np.array(self._own_events(rows, bars), EVENT)], EVENT)
            self._events.append(events[np.argsort(events["time"], kind="stable")])
            self.has_learned = True

    def _put_into_money(self, rows: Records, events: Records, valued: Valued) -> None:
        before, after = valued.scales[:-1], valued.scales[1:]
        rows["move"] *= before
        levels = len(self.series.settings.levels)  # The places of other levels hold anything.
        for forecast, scales in ((rows["judged"], before), (rows["next"], after)):
            forecast["sigma"] *= scales
            for figure in ("var", "es"):
                forecast[figure][:, :levels] *= scales[:, None]
        rows["scale"] = before
        self.series.scale_recent(before[~np.isnan(rows["pit"])])
        for figure in ("move", "var", "es"):
            events[figure] *= before[rows["time"].searchsorted(events["time"])]

    def _own_events(self, rows: Records, bars: Aligned) -> list[Event]:
        ledger, events = self.ledger, []
        is_missing = (
            np.isnan(bars.prices[1:]) if self.portfolio.unit == "money" else bars.ends == NO_TIME
        )
        if self.portfolio.limits or ledger.watch.firing or ledger.unpriced or is_missing.any():
            for number, (row, missing) in enumerate(
                zip(rows, is_missing, strict=True), ledger.bars
            ):
                events += self._judge_limits(row["next"], int(row["time"]))
                if number >= _BARS_TO_APPEAR:
                    events += self._judge_members(missing, int(row["time"]))
        ledger.bars += len(rows)
        return events

    def _judge_limits(self, forecast: Record, time: int, *, is_trade: bool = False) -> list[Event]:
        limits, levels = self.portfolio.limits, self.series.settings.levels
        return self.ledger.watch.judge(limits, levels, forecast, time, is_trade=is_trade)

    def _judge_members(self, is_missing: Records, time: int) -> list[Event]:
        """One alert at a time, which names the first member that has never had a price."""
        members, firing, events = self.portfolio.members, self.ledger.unpriced, []
        missing = [members[place] for place in np.flatnonzero(is_missing).tolist()]
        for symbol in firing.keys() - missing:
            events.append(
                _unpriced(firing.pop(symbol), time, members, symbol)._replace(resolved=True)
            )
        if missing and not firing:
            firing[missing[0]] = time
            events.append(_unpriced(time, time, members, missing[0])._replace(bars=len(missing)))
        return events

    def _keep(self, events: list[Event]) -> None:
        self._events.append(np.array(events, EVENT))


def joined(parts: list[Records], kind: np.dtype[np.void]) -> Records:
    """NumPy would join nested records field by field, which is far slower."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), kind)


def _unpriced(origin: int, time: int, members: tuple[str, ...], symbol: str) -> Event:
    place = members.index(symbol) if symbol in members else -1
    return new_event(kinds.STALE, origin, time)._replace(cause=kinds.UNPRICED, member=place)
