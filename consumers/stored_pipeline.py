"""One partition's pipeline, with its state in Redis."""

from collections.abc import Iterable, Iterator, Sequence

import msgspec

from consumers import journal
from consumers.wire.copies import TakenCopies
from consumers.wire.statuses import Statuses
from monitor.errors import InputError
from monitor.pipeline.admission import Refusal, no_room
from monitor.pipeline.events import Event, PositionChange, Rejection
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.result import Result
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Definition, name_clash
from monitor.portfolios.tracker import PortfolioTracker
from monitor.settings import EngineSettings
from state import portfolios_home
from state.alert_log import as_repeated, as_replayed
from state.keys import SEEDS
from state.lease import Checkpoint
from state.maintenance import forget
from state.pipeline_state import PipelineSnapshots
from state.portfolios.importing import imported_portfolios
from state.store import NO_ROOM, Store

_NO_LIMIT = 10**9


class StoredPipeline:
    """Creating one claims the partition, and blocks while its state loads. So do its methods, on
    Redis. After any of them has failed, drop the object and claim the partition anew."""

    def __init__(
        self,
        store: Store,
        number: int,
        settings: EngineSettings,
        timings: Timings,
        now: int,
        *,
        forwards: bool = False,
    ) -> None:
        self._store = store
        self._number = number
        self._lease = store.claim(number)
        self.offset = self._lease.offset
        """Of the next record to read; None before the first."""
        self.started = self._lease.started
        self._rejected = self._lease.rejected
        self._unlogged: list[bytes] = []
        self._saved_schemas: set[bytes] = set()
        self._may_warn_of_late = journal.Occasionally()
        self._may_warn_of_symbols = journal.Occasionally()
        self.pipeline = Pipeline(
            settings,
            timings,
            directory=self._claim_symbols,
            started=self._lease.started,
            partition=number,
            forwards=forwards,
        )
        self._statuses = Statuses(self.pipeline)
        self._snapshots = PipelineSnapshots(self.pipeline)
        self._forwards = forwards
        self._claimed: set[str] = set()
        """The names that it has taken for portfolios."""
        self._has_told = forwards and portfolios_home.has_told(store, number)
        if forwards:  # So that restoring a symbol does not retell its past.
            self.pipeline.engine.tells_news = False
        saved = self._lease.load()
        self.copies = TakenCopies(saved.copied)
        imported = [] if forwards else [imported_portfolios(store, saved, settings)]
        for name in self._snapshots.resume(saved, self._lease.take_patches(), imported):
            advice = "`tailwatch state reset` forgets it"
            message = f"portfolio {name} is stored, but the settings do not have it; {advice}"
            journal.warning("portfolio_idle", message, portfolio=name)
        self.pipeline.engine.tells_news |= self._has_told
        for tracker in self.pipeline.trackers.open.values():
            _note_live_holdings(tracker)
        self.pipeline.idle_timers.resume(now)

    def process(self, events: Iterable[Event], next_offset: int | None) -> Result:
        if not self._forwards:
            self.claim_portfolios()
            events = self._with_names_claimed(events)
        result = self.pipeline.process(events)
        for alert, is_history in zip(result.alerts, result.is_history, strict=True):
            encoded = msgspec.json.encode(alert)
            self._unlogged.append(as_replayed(encoded) if is_history else encoded)
        self._unlogged += (as_repeated(msgspec.json.encode(alert)) for alert in result.repeats)
        self.offset = next_offset
        self._rejected += len(result.rejections)
        if result.late and self._may_warn_of_late():
            message = f"{result.late} late ticks left out; `tailwatch status` counts them"
            journal.warning("late", message, partition=self._number, count=result.late)
        for warning in self.pipeline.calendar_warnings.take_new():
            journal.warning("unknown_holidays", warning, partition=self._number)
        return result

    def claim_portfolios(self) -> None:
        """Open all that are defined, and take their names. The first event does it too."""
        trackers = self.pipeline.trackers
        defined = trackers.settings.portfolios_by_name
        if not (new := [name for name in defined if name not in self._claimed]):
            return
        for name, home in zip(new, self._store.place(new, self._number, _NO_LIMIT), strict=True):
            if home != self._number:
                raise InputError(f"{name_clash(name)}, or forget the symbol with `state reset`")
        self._claimed.update(new)
        for name in new:
            trackers.tracker(name)

    def checkpoint(self, now: int, read_again_from: int | None = None) -> None:
        """`read_again_from` is the offset of a record that was read, but is not in the state."""
        self._save(now, self.offset if read_again_from is None else read_again_from)
        if self._forwards and self.pipeline.engine.tells_news and not self._has_told:
            portfolios_home.note_told(self._store, self._number)
            self._has_told = True
        # Only now, since until it is saved a crash would bring a removed portfolio back.
        if unused := self._claimed - self.pipeline.settings.portfolios_by_name.keys():
            self._claimed -= unused
            names = {name for name in unused if not self._is_symbol(name)}
            portfolios_home.release(self._store, self._number, names)

    def _save(self, now: int, offset: int | None) -> None:
        for name in self.pipeline.trackers.removed:  # Else its imported status would show again.
            if self._store.saved(SEEDS, [name]).series:
                forget(self._store, SEEDS, name)
        changes, patches = self._snapshots.take_changes(self._statuses.of_changed(now))
        copied = self.copies.take_changes()
        has_state = changes.series or changes.pieces or changes.removed or changes.quality
        is_idle = not (has_state or copied or self._unlogged)
        if is_idle and offset == self._lease.offset:
            self._lease.verify()
            return
        schemas = {
            m: schema for m, schema in changes.schemas.items() if m not in self._saved_schemas
        }
        self._lease.save(
            Checkpoint(
                offset,
                self._rejected,
                changes.series,
                self._unlogged,
                schemas,
                changes.quality,
                copied,
                changes.pieces,
                changes.removed,
            ),
            patches,
        )
        self._unlogged = []
        self._saved_schemas.update(schemas)

    def has_neighbours(self) -> bool:
        """Whether other partitions have series."""
        return self._store.count_series() > self.counts()[0]

    def counts(self) -> tuple[int, int]:
        """Of its series, and of their failed refits."""
        trackers = self.pipeline.trackers.open.values()
        engines = [self.pipeline.engine, *(tracker.series for tracker in trackers)]
        return sum(len(one.symbols) for one in engines), sum(one.failed_refits() for one in engines)

    def _with_names_claimed(self, events: Iterable[Event]) -> Iterator[Event]:
        """A definition is refused if a symbol of any partition has its name."""
        for event in events:
            match event:
                case PositionChange(Definition(name, defined), _, place) if defined:
                    yield event if self._claim(name) else Rejection(place, name_clash(name), name)
                case _:
                    yield event

    def _claim(self, name: str) -> bool:
        if self._is_symbol(name):
            return False
        if self._store.place([name], self._number, _NO_LIMIT) != [self._number]:
            return False
        self._claimed.add(name)
        return True

    def _is_symbol(self, name: str) -> bool:
        return name in self.pipeline.engine or name in self.pipeline.admission.announced

    def _claim_symbols(self, symbols: Sequence[str]) -> dict[str, Refusal]:
        """Make new symbols ours, with any imported state; say why of each that cannot be."""
        most = self.pipeline.settings.max_symbols
        homes = zip(symbols, self._store.place(symbols, self._number, most), strict=True)
        refused = {name: self._refusal(name, home) for name, home in homes if home != self._number}
        if admitted := [symbol for symbol in symbols if symbol not in refused]:
            self._snapshots.adopt(self._store.saved(SEEDS, admitted))
        if refused and self._may_warn_of_symbols():
            symbol, (reason, _) = next(iter(refused.items()))
            message = f"records rejected: {reason}"
            journal.error("symbol_refused", message, symbol=symbol, partition=self._number)
        return refused

    def _refusal(self, symbol: str, home: int) -> Refusal:
        if home == NO_ROOM:
            return no_room(symbol, self.pipeline.settings.max_symbols)
        if (setup := self._store.setup()) and home >= setup.partitions:
            return name_clash(symbol), "rejected"
        reason = (
            f"{symbol} arrives on two partitions, and its state is on partition {home}; "
            "key every tick by its symbol, with the murmur2 partitioner"
        )
        return reason, "rejected"


def _note_live_holdings(tracker: PortfolioTracker) -> None:
    name = tracker.portfolio.name
    held = tracker.ledger.accounts[name].held
    declared = tracker.portfolio.declared()
    if others := [symbol for symbol in declared if held.get(symbol, 0.0) != declared[symbol]]:
        more = f" and {len(others) - 1} more" * (len(others) > 1)
        message = (
            f"portfolio {name} holds, after changes and splits, not what the settings say: "
            f"{others[0]} {held[others[0]]:,.10g}{more}"
        )
        journal.info("holdings", message, portfolio=name)
