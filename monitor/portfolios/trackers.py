"""All the portfolios, and the instruments' logs that they share."""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np
from msgspec.structs import replace

from monitor.alerts.events import EVENT
from monitor.days.layout import FINISHED_DAY
from monitor.engine.layout import CLOSED_BAR, joined
from monitor.engine.news import News
from monitor.engine.output import Output
from monitor.engine.retelling import Retold, news_of
from monitor.errors import InputError
from monitor.portfolios import redefining
from monitor.portfolios.definition import (
    MOST_MEMBERS,
    Beside,
    Change,
    Definition,
    Fill,
    Instruction,
    Portfolio,
    check_weights,
    name_clash,
    not_monitored,
)
from monitor.portfolios.holdings import entries
from monitor.portfolios.holdings.ledger import Entry
from monitor.portfolios.inputs import EVERY_PORTFOLIO, Input, Timeout
from monitor.portfolios.logs.instrument_logs import InstrumentLogs, Needs
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.tree import check_tree
from monitor.settings import EngineSettings
from monitor.times import NEVER, NO_TIME

_NO_TIMEOUT = Timeout(EVERY_PORTFOLIO, NO_TIME, NO_TIME)


class PortfolioTrackers:
    """Each is opened when it is first fed. The first call for a model may block to compile it."""

    def __init__(self, settings: EngineSettings) -> None:
        self.configured = settings.portfolios_by_name
        """As the settings have them."""
        self.settings = settings
        """With the portfolios as they are defined now."""
        self.names = list(self.configured)
        """By slot. One that is removed keeps its place."""
        self.logs = InstrumentLogs()
        self.open: dict[str, PortfolioTracker] = {}
        self.beside: dict[str, Beside] = {}
        """For those that were defined or removed at run time."""
        self.removed: set[str] = set()
        """Those whose stored state is still to be deleted."""
        self._outputs: list[tuple[str, Output]] = []

    def __contains__(self, name: object) -> bool:
        return name in self.settings.portfolios_by_name

    def tracker(self, name: str) -> PortfolioTracker:
        if name not in self:
            raise InputError(f"there is no portfolio {name!r:.140}")
        if name not in self.open:
            portfolio = self.settings.portfolios_by_name[name]
            parts = [self.tracker(part) for part in portfolio.parts]
            self.open[name] = redefining.opened(portfolio, self.settings, self.logs, parts)
        return self.open[name]

    def ancestors_of(self, name: str) -> list[str]:
        """Those that hold its positions as a part's, the nearest first."""
        found = [name]
        for part in found:
            found += [one.name for one in self.settings.portfolios if part in one.parts]
        return found[1:]

    def advance(self, inputs: Iterable[Input]) -> Output:
        for given in inputs:
            if isinstance(given, Timeout):
                self._time_out(given)
            elif isinstance(given, Retold):
                self._take_past(given)
            else:
                for name in self.settings.portfolios_by_name.keys() - self.open.keys():
                    self.tracker(name)
                self._hear(given)
        return self._settled()

    def instruct(self, given: Instruction, arrived: int = NO_TIME) -> Output:
        """Raises `InputError`, and then changes nothing."""
        name = given.portfolio
        if isinstance(given, Definition):
            if name not in self.open or self.open[name].ledger.is_news(given):
                self._define(given)
            return self._settled()
        tracker = self.tracker(name)
        self.check(given)
        if tracker.ledger.is_news(given):
            holders = [tracker, *map(self.tracker, self.ancestors_of(name))]
            for entry in self._entries_of(given, is_live=arrived != NO_TIME):
                for holder in holders:
                    holder.enter(entry)
                    self._collect(holder)
        return self._settled()

    def check(self, given: Change | Fill) -> None:
        """Raises `InputError` if it does not suit its portfolio."""
        tracker = self.tracker(given.portfolio)
        portfolio = tracker.portfolio
        if isinstance(given, Fill) and portfolio.unit != "money":
            raise InputError(f"{portfolio.name} has weights, and fills are for positions")
        if isinstance(given, Change) and given.unit not in (None, portfolio.unit):
            raise InputError(
                f"{portfolio.name} is changed by `{portfolio.holds}`, and by that alone"
            )
        held = tracker.ledger.accounts[portfolio.name].held
        named = {given.symbol} - {""} if isinstance(given, Fill) else given.holdings.keys()
        for symbol in sorted(filter(self.__contains__, named)):
            raise InputError(f"{symbol} is a portfolio; to hold it, list it among the `parts`")
        new = [symbol for symbol in named if symbol not in held]
        if isinstance(given, Change) and not given.is_snapshot:  # The others report a fact.
            for symbol in (symbol for symbol in new if symbol not in self.logs):
                raise InputError(not_monitored(symbol, portfolio.name))
        if len(held) + len(new) > MOST_MEMBERS + len(portfolio.options):
            raise InputError(f"{portfolio.name} would have more than {MOST_MEMBERS:,} members")
        if isinstance(given, Change) and portfolio.unit == "return":
            check_weights(given.holdings)

    def announce(self, names: Iterable[str]) -> Output:
        """The alerts on these portfolios' limits and members that have not resolved, once more."""
        for name in names:
            self.open[name].note(self.open[name].firing())
            self._collect(self.open[name])
        return self._output()

    def hear_past(self, news: News) -> None:
        """While state is restored: it opens no portfolio."""
        self._hear(news)

    def set_portfolios(self, portfolios: Iterable[Portfolio]) -> None:
        """Only the definitions. No tracker changes."""
        self.settings = dataclasses.replace(self.settings, portfolios=tuple(portfolios))
        self.names += [name for name in self.settings.portfolios_by_name if name not in self.names]
        for tracker in self.open.values():
            tracker.positions.settings = self.settings

    def _entries_of(self, given: Change | Fill, *, is_live: bool) -> Iterator[Entry]:
        tracker = self.open[given.portfolio]
        if isinstance(given, Fill):
            trades = tracker.blotter.take(given)
            tracker.has_changed = tracker.has_learned = True
            yield from (replace(trade, is_live=is_live) for trade in trades)
        elif given.is_snapshot:
            yield entries.with_trades(given, tracker.blotter.after(given.time), self.logs)
        else:
            yield given

    def _define(self, given: Definition) -> None:
        name = given.portfolio
        if name in self.logs:
            raise InputError(name_clash(name))
        if given.defined is None:
            self.tracker(name)
        portfolios = self.settings.portfolios_by_name | {name: given.defined}
        kept = {name: one for name, one in portfolios.items() if one}
        check_tree(kept, self.settings.instruments, self.settings.rates)
        if name in self.open and given.defined:
            redefining.check(self.open[name], given.defined)
        self._settled_quietly()
        self.set_portfolios(kept.values())
        parts = set(given.defined.parts if given.defined else ())
        before = set(self.open[name].portfolio.parts if name in self.open else ())
        self.beside[name] = Beside(self.configured.get(name))
        if given.defined is None:
            gone = self.open.pop(name)
            redefining.retire(gone, given.time)
            self._collect(gone)
            self.removed.add(name)
            return
        for changed in (name, *self.ancestors_of(name)):
            # The portfolio itself adds the day of a part that joins.
            for part in sorted(before - parts if changed == name else before ^ parts):
                sign = 1 if part in parts else -1
                redefining.add_day_of(self.tracker(changed), self.tracker(part), sign)
            self._redefine(changed, given.time)
        self.open[name].ledger.is_news(given)

    def _redefine(self, name: str, time: int) -> None:
        portfolio = self.settings.portfolios_by_name[name]
        if old := self.open.get(name):
            parts = [self.tracker(part) for part in portfolio.parts]
            self.open[name] = redefining.redefined(old, portfolio, parts)
        tracker = self.tracker(name)
        tracker.ledger.is_due |= self.logs.has_any_warmed_up_by(NEVER)
        tracker.is_outdated = True
        tracker.settle(_NO_TIMEOUT)
        tracker.judge_limits(time)
        tracker.judge_members(time)
        self._collect(tracker)

    def _hear(self, news: News) -> None:
        heard = self.logs.take(news, self._needs)
        for tracker in self.open.values():
            tracker.hear(heard, news.arrived)

    def _take_past(self, given: Retold) -> None:
        [slot] = self.logs.slots_for([given.symbol])
        is_news = given.last["end"][0] > self.logs.instruments["closed"]["end"][slot]
        news = news_of(given, self.settings.bar)
        self._hear(news if is_news else News(news.symbols, splits=news.splits))
        for tracker in self.open.values():
            tracker.is_outdated |= bool(is_news and given.symbol in tracker.alignment.places)

    def _needs(self) -> Needs:
        held = np.full(len(self.logs.instruments), NEVER)
        earliest = NEVER
        for tracker in self.open.values():
            alignment = tracker.alignment
            slots = alignment.slots[alignment.is_watched | bool(tracker.ledger.waiting)]
            held[slots] = np.minimum(held[slots], alignment.closed_to)
            earliest = min(earliest, alignment.closed_to) if len(slots) else earliest
        return Needs(held, earliest)

    def _time_out(self, timeout: Timeout) -> None:
        is_for_all = timeout.portfolio == EVERY_PORTFOLIO
        for name in self.settings.portfolios_by_name if is_for_all else [timeout.portfolio]:
            if name in self:  # It may have been removed meanwhile.
                tracker = self.tracker(name)
                tracker.settle(timeout)
                tracker.has_changed |= not is_for_all
                self._collect(tracker)

    def _settled(self) -> Output:
        self._settled_quietly()
        return self._output()

    def _settled_quietly(self) -> None:
        for name in self.names:
            if (tracker := self.open.get(name)) and tracker.is_unsettled:
                tracker.settle(_NO_TIMEOUT)
                self._collect(tracker)

    def _collect(self, tracker: PortfolioTracker) -> None:
        self._outputs += [(tracker.portfolio.name, output) for output in tracker.take_outputs()]

    def _output(self) -> Output:
        outputs = [output for _, output in self._outputs]
        slots = {name: slot for slot, name in enumerate(self.names)} if outputs else {}
        for name, output in self._outputs:
            for records in (output.rows, output.events, output.finished_days):
                if len(records):
                    records["slot"] = slots[name]
        self._outputs = []
        return Output(
            joined([output.rows for output in outputs], CLOSED_BAR),
            joined([output.events for output in outputs], EVENT),
            0,
            self.names,
            self.settings,
            finished_days=joined([output.finished_days for output in outputs], FINISHED_DAY),
            notes={key: note for output in outputs for key, note in output.notes.items()},
        )
