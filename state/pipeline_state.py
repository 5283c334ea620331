"""Between a whole pipeline and its snapshots: for a checkpoint, a saved replay or a warm start."""

from collections.abc import Mapping

import msgspec
import numpy as np

from monitor.engine.actions import ACTION
from monitor.errors import InputError, TailwatchError
from monitor.pipeline.data_quality import QualityState
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.definition import name_clash
from monitor.ticks import Tick
from monitor.times import NO_TIME, SECOND
from state import snapshot
from state.engine_state import Snapshots
from state.lease import Checkpoint
from state.migration import fields_of
from state.portfolio_state import PortfolioSnapshots, restored
from state.snapshot import SavedSeries, UnusableSnapshot

Saved = Mapping[str, SavedSeries]


class _Received(msgspec.Struct):
    received: float


class PipelineSnapshots:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._symbols = Snapshots(pipeline.engine)
        self._portfolios: dict[str, PortfolioSnapshots] = {}
        self._saved_quality = msgspec.json.encode(QualityState())
        parts = tuple(fields_of(ACTION)), ()
        schema = msgspec.structs.replace(self._symbols.schema, parts=parts, is_announcement=True)
        encoded = msgspec.json.encode(schema)
        self._announcements = snapshot.fingerprint_of(encoded), encoded

    def resume(self, saved: Checkpoint, patches: Mapping[str, bytes]) -> list[str]:
        """Carry on from a partition's own state. Gives the portfolios that the settings lack."""
        symbols, portfolios = self._restore(saved, patches)
        engine = self._pipeline.engine
        for symbol in symbols:
            if engine.bars["arrived"][slot := engine.slot_of(symbol)] == NO_TIME:
                engine.set_in_bars(slot, "arrived", _arrival_in(saved.series[symbol]))
        self._pipeline.liveness.note_restored()
        if saved.quality:
            self._pipeline.quality.restore(_quality_in(saved.quality))
            self._saved_quality = saved.quality
        return [name for name in portfolios if name not in self._pipeline.trackers.open]

    def adopt(self, saved: Checkpoint) -> None:
        """Take over series from elsewhere. They are written by the next checkpoint."""
        if saved.series:
            symbols, portfolios = self._restore(saved, None)
            self._pipeline.adopt_symbols(symbols)
            open_ones = self._pipeline.trackers.open
            self._pipeline.adopt_portfolios([name for name in portfolios if name in open_ones])

    def take_changes(self, statuses: Mapping[str, bytes]) -> tuple[Checkpoint, dict[str, bytes]]:
        """What has changed since the last call, and the patches that go with it."""
        series, patches = self._symbols.take_changes(statuses)
        quality = msgspec.json.encode(self._pipeline.quality.state)
        is_new = quality != self._saved_quality
        self._saved_quality = quality
        return self._with_the_rest(series, statuses, quality if is_new else None), patches

    def whole(self, statuses: Mapping[str, bytes]) -> Checkpoint:
        """Every series, with no patches."""
        for tracker in self._pipeline.trackers.open.values():
            tracker.has_changed = tracker.has_learned = True
        self._pipeline.admission.newly_announced.update(self._pipeline.admission.announced)
        engine = self._pipeline.engine
        series = {
            symbol: self._symbols.pack(engine.state_of(symbol), statuses.get(symbol))
            for symbol in engine.symbols
        }
        return self._with_the_rest(series, statuses, None)

    def _with_the_rest(
        self, series: dict[str, SavedSeries], statuses: Mapping[str, bytes], quality: bytes | None
    ) -> Checkpoint:
        schemas = dict(self._symbols.schemas)
        for name, tracker in self._pipeline.trackers.open.items():
            if tracker.has_changed:
                series[name] = self._of_portfolio(name).take_changes(statuses.get(name))
                schemas |= self._of_portfolio(name).schemas
        admission = self._pipeline.admission
        fingerprint, schema = self._announcements
        for symbol in admission.newly_announced & admission.announced.keys():
            rows = [(one.time, one.kind, one.value) for one in admission.announced[symbol]]
            record = np.array(rows, ACTION).tobytes()
            series[symbol] = SavedSeries(snapshot.pack(record, fingerprint), None, None)
            schemas[fingerprint] = schema
        admission.newly_announced.clear()
        return Checkpoint(None, 0, series, schemas=schemas, quality=quality)

    def _restore(
        self, saved: Checkpoint, patches: Mapping[str, bytes] | None
    ) -> tuple[list[str], list[str]]:
        """Gives the symbols that have a series, and the portfolios."""
        is_new = patches is None
        defined = self._pipeline.settings.portfolios_by_name
        symbols, portfolios, announced = _by_kind(saved)
        for name in defined.keys() & {*symbols, *announced}:
            raise InputError(f"{name_clash(name)}, or forget the symbol with `state reset`")
        self._symbols.restore(symbols, saved.schemas, is_new=is_new, patches=patches)
        self._pipeline.retell(symbols)
        trackers = self._pipeline.trackers
        names = filter(defined.__contains__, portfolios)
        for name in sorted(names, key=lambda name: -len(trackers.ancestors_of(name))):
            restored(trackers, name, portfolios[name], saved.schemas, is_new=is_new)
        for symbol, one in announced.items():
            self._pipeline.admission.announced[symbol] = _actions_in(one, symbol)
        if is_new:
            self._pipeline.admission.newly_announced.update(announced)
        return list(symbols), list(portfolios)

    def _of_portfolio(self, name: str) -> PortfolioSnapshots:
        tracker = self._pipeline.trackers.tracker(name)
        if name not in self._portfolios or self._portfolios[name].tracker is not tracker:
            self._portfolios[name] = PortfolioSnapshots(tracker)
        return self._portfolios[name]


def _by_kind(saved: Checkpoint) -> tuple[Saved, Saved, Saved]:
    """The symbols, the portfolios, and the symbols that have only announced an action."""
    kinds = {}
    for fingerprint, stored in saved.schemas.items():
        try:
            schema = snapshot.SnapshotSchema.decode(stored, fingerprint)
        except UnusableSnapshot:
            continue  # Whoever restores a series that has it says so.
        kinds[fingerprint] = 1 if schema.is_portfolio else 2 if schema.is_announcement else 0
    groups: list[dict[str, SavedSeries]] = [{}, {}, {}]
    for name, one in saved.series.items():
        groups[kinds.get(snapshot.fingerprint_in(one.bar), 0)][name] = one
    return groups[0], groups[1], groups[2]


def _actions_in(saved: SavedSeries, symbol: str) -> list[Tick]:
    try:
        rows = np.frombuffer(snapshot.unpack(saved.bar, symbol)[0], ACTION).tolist()
    except UnusableSnapshot as fault:
        raise snapshot.refusal_of(symbol, fault) from None
    return [Tick(symbol, time, value, kind) for time, kind, value in rows]


def _arrival_in(saved: SavedSeries) -> int:
    """Format 1 has it only in the status."""
    try:
        return round(msgspec.json.decode(saved.status or b"", type=_Received).received * SECOND)
    except ValueError:
        return NO_TIME


def quality_without(symbol: str, stored: bytes | None) -> bytes | None:
    """A partition's stored `data` alerts, for when this series is reset."""
    if not stored:
        return None
    quality = _quality_in(stored)
    quality.forget(symbol)
    return msgspec.json.encode(quality)


def _quality_in(stored: bytes) -> QualityState:
    try:
        return msgspec.json.decode(stored, type=QualityState)
    except ValueError:
        advice = "export the state, reset it and import it with --warm-start"
        raise TailwatchError(f"the stored `data` alerts are corrupt; {advice}") from None
