"""Between a whole pipeline and its snapshots: for a checkpoint, a saved replay or a warm start."""

from collections.abc import Mapping, Sequence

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
from state.portfolios.together import TrackersSnapshots
from state.snapshot import SavedSeries, UnusableSnapshot

Saved = Mapping[str, SavedSeries]


class _Received(msgspec.Struct):
    received: float


class PipelineSnapshots:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._symbols = Snapshots(pipeline.engine)
        self._portfolios = TrackersSnapshots(pipeline.trackers)
        self._saved_quality = msgspec.json.encode(QualityState())
        parts = tuple(fields_of(ACTION)), ()
        schema = msgspec.structs.replace(self._symbols.schema, parts=parts, is_announcement=True)
        encoded = msgspec.json.encode(schema)
        self._announcements = snapshot.fingerprint_of(encoded), encoded

    def resume(
        self, saved: Checkpoint, patches: Mapping[str, bytes], imported: Sequence[Checkpoint] = ()
    ) -> list[str]:
        """Carry on from a partition's own state, and take the portfolios and logs that it lacks
        from `imported`. Gives its portfolios that are no longer defined."""
        symbols, portfolios = self._restore([saved, *imported], saved, patches)
        engine = self._pipeline.engine
        trackers = self._pipeline.trackers
        for symbol in symbols:
            if engine.bars["arrived"][slot := engine.slot_of(symbol)] == NO_TIME:
                engine.set_in_bars(slot, "arrived", _arrival_in(saved.series[symbol]))
        self._pipeline.liveness.note_restored()
        if saved.quality:
            self._pipeline.quality.restore(_quality_in(saved.quality))
            self._saved_quality = saved.quality
        return [name for name in portfolios if name in saved.series and name not in trackers]

    def adopt(self, *parts: Checkpoint) -> None:
        """Take over series from elsewhere. They are written by the next checkpoint."""
        if any(part.series or part.pieces for part in parts):
            self._pipeline.adopt_symbols(self._restore(parts, None, None)[0])

    def take_changes(self, statuses: Mapping[str, bytes]) -> tuple[Checkpoint, dict[str, bytes]]:
        """What has changed since the last call, and the patches that go with it."""
        series, patches = self._symbols.take_changes(statuses)
        quality = msgspec.json.encode(self._pipeline.quality.state)
        is_new = quality != self._saved_quality
        self._saved_quality = quality
        portfolios = self._portfolios.take_changes(statuses)
        return self._with_the_rest(series, portfolios, quality if is_new else None), patches

    def whole(self, statuses: Mapping[str, bytes]) -> Checkpoint:
        """Every series, with no patches. No checkpoint of changes may follow it."""
        self._pipeline.admission.newly_announced.update(self._pipeline.admission.announced)
        engine = self._pipeline.engine
        series = {
            symbol: self._symbols.pack(engine.state_of(symbol), statuses.get(symbol))
            for symbol in engine.symbols
        }
        portfolios = self._portfolios.take_changes(statuses, is_whole=True)
        return self._with_the_rest(series, portfolios, None)

    def _with_the_rest(
        self, series: dict[str, SavedSeries], portfolios: Checkpoint, quality: bytes | None
    ) -> Checkpoint:
        schemas = {**self._symbols.schemas, **portfolios.schemas}
        series |= portfolios.series
        admission = self._pipeline.admission
        fingerprint, schema = self._announcements
        for symbol in admission.newly_announced & admission.announced.keys():
            rows = [(one.time, one.kind, one.value) for one in admission.announced[symbol]]
            record = np.array(rows, ACTION).tobytes()
            series[symbol] = SavedSeries(snapshot.pack(record, fingerprint), None, None)
            schemas[fingerprint] = schema
        admission.newly_announced.clear()
        return msgspec.structs.replace(portfolios, series=series, schemas=schemas, quality=quality)

    def _restore(
        self,
        parts: Sequence[Checkpoint],
        own: Checkpoint | None,
        patches: Mapping[str, bytes] | None,
    ) -> tuple[list[str], list[str]]:
        """Gives the symbols that have a series, and the portfolios."""
        pipeline = self._pipeline
        self._portfolios.restore_definitions(parts, own)
        if pipeline.trackers.beside and any(part.pieces for part in parts):
            pipeline.tell_news()
        self._portfolios.restore_logs(parts, own)
        symbols: list[str] = []
        portfolios: dict[str, tuple[SavedSeries, Checkpoint]] = {}
        for part in parts:
            series, of_portfolios, announced = _by_kind(part)
            portfolios = {name: (one, part) for name, one in of_portfolios.items()} | portfolios
            if own is None or part is own:
                self._restore_symbols(series, announced, part.schemas, patches)
                symbols += series
        self._portfolios.stand_in_for_logs(portfolios, pipeline.engine)
        # A past must come before the portfolios if it stands in for a log, and else after them,
        # so that they hear what is new in it.
        logged = [symbol for symbol in symbols if symbol in pipeline.trackers.logs]
        pipeline.retell([symbol for symbol in symbols if symbol not in pipeline.trackers.logs])
        opened = self._portfolios.restore_portfolios(portfolios, own)
        pipeline.retell(logged)
        if adopted := [name for name in opened if portfolios[name][1] is not own]:
            pipeline.adopt_portfolios(adopted)
        return symbols, list(portfolios)

    def _restore_symbols(
        self,
        series: Saved,
        announced: Saved,
        schemas: Mapping[bytes, bytes],
        patches: Mapping[str, bytes] | None,
    ) -> None:
        is_new = patches is None
        for name in self._pipeline.settings.portfolios_by_name.keys() & {*series, *announced}:
            raise InputError(f"{name_clash(name)}, or forget the symbol with `state reset`")
        self._symbols.restore(series, schemas, is_new=is_new, patches=patches)
        for symbol, one in announced.items():
            self._pipeline.admission.announced[symbol] = _actions_in(one, symbol)
        if is_new:
            self._pipeline.admission.newly_announced.update(announced)


def _by_kind(saved: Checkpoint) -> tuple[Saved, Saved, Saved]:
    """The symbols, the portfolios, and the symbols that have only announced an action."""
    kinds = {}
    for fingerprint in {snapshot.fingerprint_in(one.bar) for one in saved.series.values()}:
        try:
            schema = snapshot.SnapshotSchema.decode(saved.schemas.get(fingerprint), fingerprint)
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
