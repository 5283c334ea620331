"""Events in; forecasts, alerts and changed state out."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from monitor.alerts.alert import Alert
from monitor.alerts.events import EVENT
from monitor.compiling import Records
from monitor.days.layout import FINISHED_DAY
from monitor.engine.arrivals import LATE, LEAPT
from monitor.engine.engine import Engine
from monitor.engine.layout import CLOSED_BAR, joined
from monitor.engine.news import News
from monitor.engine.output import Output
from monitor.engine.retelling import Retold
from monitor.errors import InputError
from monitor.pipeline.admission import Admission, Directory, rejections_of_leaps, too_far_ahead
from monitor.pipeline.data_quality import DataQuality
from monitor.pipeline.events import (
    CatchUp,
    Cause,
    End,
    Event,
    Forwarded,
    MemberTrouble,
    Pause,
    PositionChange,
    Rejection,
    Review,
    SourceReport,
    Timer,
)
from monitor.pipeline.idle_timers import IdleTimers, is_complete
from monitor.pipeline.liveness import Liveness
from monitor.pipeline.portfolio_timers import PortfolioTimers, catching_up
from monitor.pipeline.previews import previews
from monitor.pipeline.result import Result
from monitor.pipeline.series import SeriesView
from monitor.pipeline.timings import Timings
from monitor.pipeline.unknown_holidays import CalendarWarnings
from monitor.portfolios.definition import Definition, Fill
from monitor.portfolios.inputs import EVERY_PORTFOLIO, Input, Timeout
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import EARLIEST, LATEST, NEVER, NO_TIME


@dataclass
class _Gathered:
    rows: list[Records] = field(default_factory=list)
    events: list[Records] = field(default_factory=list)
    days: list[Records] = field(default_factory=list)
    of_symbols: list[Records] = field(default_factory=list)
    """Among those. Their slots come after the portfolios', whose number may yet change."""
    notes: dict[tuple[str, int, int, bool], str] = field(default_factory=dict)
    late: int = 0
    data_alerts: list[Alert] = field(default_factory=list)
    are_history: list[bool] = field(default_factory=list)
    repeats: list[Alert] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    forwarded: list[Forwarded] = field(default_factory=list)


class Pipeline:
    """Its output depends on the events, their order and the settings, and on nothing else.

    It has no clock. A driver that has one asks `timers_due`, and hands the timers back as events.

    On Kafka a portfolio's members lie in several pipelines. With `forwards`, their news is in
    `Result.forwarded`, for the one pipeline that holds the portfolios. `started` is when the state
    began: what was old by then is history. `partition` keeps pipelines' shared alerts apart.
    Without `has_feed` the ticks are a program's own, whose times may run into the future.
    """

    def __init__(
        self,
        settings: EngineSettings,
        timings: Timings = Timings(),  # noqa: B008
        *,
        directory: Directory | None = None,
        started: int = EARLIEST,
        partition: int = 0,
        forwards: bool = False,
        has_feed: bool = True,
    ) -> None:
        self.engine = Engine(settings, has_feed=has_feed)
        self.trackers = PortfolioTrackers(settings)
        self._max_ahead = timings.max_ahead if has_feed else LATEST
        self.admission = Admission(self.engine, self._max_ahead, directory, self.trackers)
        self.quality = DataQuality(self.engine, self.trackers, timings, partition)
        self.calendar_warnings = CalendarWarnings(settings)
        self.liveness = Liveness(
            self.engine, self.trackers, timings.lateness(settings.bar), started
        )
        self.series = SeriesView(self.engine, self.trackers)
        self.idle_timers = IdleTimers(self.engine, timings)
        self.portfolio_timers = PortfolioTimers(self.trackers, timings.lateness(settings.bar))
        self.engine.tells_news = bool(settings.portfolios)
        self._forwards = forwards
        self._gathered = _Gathered()

    @property
    def settings(self) -> EngineSettings:
        """With the portfolios as they are defined now."""
        return self.trackers.settings

    def process(self, events: Iterable[Event]) -> Result:
        """The first call for a model may block to compile it."""
        for is_news, some in itertools.groupby(events, lambda one: isinstance(one, News | Retold)):
            if is_news:  # The portfolios settle once for all of it.
                self._feed_portfolios(list(some))  # type: ignore[arg-type]
            else:
                for event in some:
                    self._take(event)
        return self._result()

    def timers_due(self, now: int, read_up_to: Callable[[], float] | None = None) -> list[Timer]:
        """Call it several times a second. Each timer is given once."""
        markers = self.idle_timers.markers(now)
        return [
            *([Ticks.of(markers).arriving(now)] if markers else []),
            *self.portfolio_timers.timeouts(now, read_up_to),
            *self.quality.reviews_due(now),
        ]

    def wait_anew(self, now: int) -> None:
        """The timers that were given have been dropped, and the silence may have been our own."""
        self.idle_timers.wait_anew(now)
        self.portfolio_timers.wait_anew()

    def tell_news(self) -> None:
        """From now on, since there are portfolios after all."""
        if not self.engine.tells_news:
            self.engine.tells_news = True
            self.retell(self.engine.symbols)

    def retell(self, symbols: Iterable[str]) -> None:
        """Give the portfolios these restored symbols' past, in case they have not heard it."""
        if self.engine.tells_news:
            self._feed_portfolios([self.engine.retell(symbol) for symbol in symbols])

    def adopt_symbols(self, symbols: Iterable[str]) -> None:
        """These were restored from elsewhere. The time in between is no fault of their feeds."""
        slots = np.array([self.engine.slot_of(symbol) for symbol in symbols], np.intp)
        marks = {"is_adopted": True, "has_unnotified": True, "stale_at": NEVER, "arrived": NO_TIME}
        for name, value in marks.items():
            self.engine.set_in_bars(slots, name, value)
        self.liveness.note_restored()

    def adopt_portfolios(self, names: list[str]) -> None:
        """Likewise. The limits that they are over are in the next result, under the same ids."""
        for name in names:
            tracker = self.trackers.open[name]
            tracker.ledger.sources.clear()  # Those offsets were another topic's.
            tracker.ledger.arrived = NO_TIME
            tracker.series.set_in_bars(0, "has_unnotified", True)
        self._gather_portfolios(self.trackers.announce(names))

    def _take(self, event: Event) -> None:
        match event:
            case Ticks():
                self._take_ticks(event)
            case Rejection():
                self._reject([event])
            case PositionChange():
                self._take_change(event)
            case Timeout():
                self._feed_portfolios([event])
            case MemberTrouble():
                self.quality.members.receive(event)
            case SourceReport():
                self.quality.sources.receive(event)
            case Review():
                self._review(event)
            case CatchUp():
                self._catch_up(event)
            case Pause(now):
                complete = is_complete(self.engine, now)
                self._advance(self.engine.closing(np.flatnonzero(complete)))
                self._catch_up(CatchUp())
            case End():
                self._advance(self.engine.final_markers())
                self._feed_portfolios([Timeout(EVERY_PORTFOLIO, LATEST, LATEST)])

    def _take_ticks(self, ticks: Ticks) -> None:
        admitted, rejections = self.admission.admit(ticks)
        self._reject(rejections)
        for part in admitted:
            self.calendar_warnings.check(part)
            self._advance(part)

    def _advance(self, ticks: Ticks) -> None:
        output = self.engine.advance(ticks)
        self.liveness.note_symbols(output)
        if output.outcomes is not None and output.outcomes.any():
            self.quality.dropped.count_late(ticks[output.outcomes == LATE])
            self._reject(rejections_of_leaps(ticks, output.outcomes == LEAPT))
        self._gather(output, is_of_symbols=True)
        if (news := output.news) and any(map(len, news[1:5])):
            if ticks.arrived is not None and len(arrivals := ticks.arrived[ticks.is_quote]):
                news = news._replace(arrived=int(arrivals[0]))
            self._feed_portfolios([news])

    def _take_change(self, given: PositionChange) -> None:
        change = given.change
        cause: Cause = "fill" if isinstance(change, Fill) else "rejected"
        try:
            if given.arrived != NO_TIME and change.time > given.arrived + self._max_ahead:
                reason, own_cause = too_far_ahead(change.time)
                cause = cause if isinstance(change, Fill) else own_cause
                raise InputError(reason)
            if isinstance(change, Definition):
                self.tell_news()
            if self._forwards:
                self._gathered.forwarded.append(given)
            else:
                self._gather_portfolios(self.trackers.instruct(change, given.arrived))
        except InputError as error:
            self._reject([Rejection(given.place, str(error), change.portfolio, cause)])
        else:
            self.quality.dropped.count_change(change)

    def _catch_up(self, given: CatchUp) -> None:
        trackers = self.trackers.open.values()
        due = (catching_up(tracker, given) for tracker in trackers)
        if timeouts := [timeout for timeout in due if timeout]:
            self._feed_portfolios([*previews(self.engine, self.trackers, timeouts), *timeouts])

    def _feed_portfolios(self, inputs: Sequence[Input]) -> None:
        if self._forwards:
            self._gathered.forwarded += inputs
        elif inputs:
            self._gather_portfolios(self.trackers.advance(inputs))

    def _reject(self, rejections: list[Rejection]) -> None:
        self.quality.dropped.count_rejected(rejections)
        self._gathered.rejections += rejections

    def _review(self, review: Review) -> None:
        is_history = bool(self.liveness.is_history(review.time, review.time))
        tell = self._gathered.forwarded.append if self._forwards else self.quality.members.receive
        alerts, repeats = self.quality.review(review, is_history, tell)
        self._gathered.data_alerts += alerts
        self._gathered.are_history += [is_history] * len(alerts)
        self._gathered.repeats += repeats

    def _gather_portfolios(self, output: Output) -> None:
        self.liveness.note_portfolios(output)
        self._gather(output)

    def _gather(self, output: Output, *, is_of_symbols: bool = False) -> None:
        gathered = self._gathered
        gathered.late += output.late
        lists = gathered.rows, gathered.events, gathered.days
        found = output.rows, output.events, output.finished_days
        for parts, records in zip(lists, found, strict=True):
            if len(records):
                parts.append(records)
                gathered.of_symbols += [records] * is_of_symbols
        gathered.notes.update(output.notes)

    def _result(self) -> Result:
        gathered = self._gathered
        self._gathered = _Gathered()
        if first_slot := len(self.trackers.names):
            for records in gathered.of_symbols:
                records["slot"] += first_slot
        events = _whole(gathered.events, EVENT)
        is_history = self.liveness.of_events(events).tolist() if len(events) else []
        result = Result(
            _whole(gathered.rows, CLOSED_BAR),
            events,
            gathered.late,
            self.series.names,
            self.settings,
            finished_days=_whole(gathered.days, FINISHED_DAY),
            notes=gathered.notes,
            data_alerts=gathered.data_alerts,
            is_history=is_history + gathered.are_history,
            rejections=sorted(gathered.rejections),
            forwarded=gathered.forwarded,
        )
        result.add_repeats(gathered.repeats + self.liveness.take_repeats())
        return result


def _whole(parts: list[Records], kind: np.dtype[np.void]) -> Records:
    return parts[0] if len(parts) == 1 else joined(parts, kind)
