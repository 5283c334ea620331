"""Between an engine's series and their snapshots."""

from collections.abc import Mapping

import msgspec
import numpy as np

from monitor.engine.bars import BAR, has_closed_any
from monitor.engine.engine import Engine
from monitor.engine.table import SeriesState
from monitor.errors import InputError
from monitor.times import format_duration
from state import former_factors, snapshot
from state.baselines import Baselines
from state.migration import fields_of, migrated
from state.snapshot import SavedSeries, SnapshotSchema, UnusableSnapshot


class Snapshots:
    def __init__(self, engine: Engine, *, is_portfolio: bool = False) -> None:
        self._engine = engine
        settings = engine.settings
        bar_fields, learned_fields = (tuple(fields_of(part.dtype)) for part in engine.stored_blank)
        self.schema = SnapshotSchema(
            snapshot.FORMAT_VERSION,
            format_duration(settings.bar),
            settings.model,
            settings.levels,
            settings.window,
            (bar_fields, learned_fields),
            is_portfolio,
        )
        encoded = msgspec.json.encode(self.schema)
        self._fingerprint = snapshot.fingerprint_of(encoded)
        self.schemas = {self._fingerprint: encoded}
        """To be stored with what `pack` gives."""
        self._known = {self._fingerprint: self.schema}
        self._baselines = Baselines()

    def pack(self, state: SeriesState, status: bytes | None) -> SavedSeries:
        learned = state.learned and snapshot.pack(state.learned, self._fingerprint)
        return SavedSeries(snapshot.pack(state.bar, self._fingerprint), learned, status)

    def take_changes(
        self, statuses: Mapping[str, bytes]
    ) -> tuple[dict[str, SavedSeries], dict[str, bytes]]:
        """The engine's changed series, and the patches that stand for what some have learned."""
        series = {}
        patches = {}
        baselines = self._baselines
        baselines.begin_checkpoint()
        for symbol, (bar, learned) in self._engine.changes():
            whole = None
            if learned and (patch := baselines.patch_for(symbol, learned)):
                patches[symbol] = patch
            elif learned:
                baselines.note(symbol, learned, whole := snapshot.pack(learned, self._fingerprint))
            bar = snapshot.pack(bar, self._fingerprint)
            series[symbol] = SavedSeries(bar, whole, statuses.get(symbol))
        return series, patches

    def restore(
        self,
        series: Mapping[str, SavedSeries],
        schemas: Mapping[bytes, bytes],
        *,
        is_new: bool = False,
        patches: Mapping[str, bytes] | None = None,
    ) -> None:
        """Load series into the engine, adapting those of other levels or an earlier format.

        With `is_new` they count as changed, and so are written by the next checkpoint. With
        `patches`, those that Redis has for them, later changes are patches to the same wholes.
        """
        self._engine.make_room(len(series))
        recounted = set()
        former = []
        for symbol, saved in series.items():
            try:
                bar, schema = self._opened(symbol, saved.bar, 0, schemas)
                learned = saved.learned and self._opened(symbol, saved.learned, 1, schemas)[0]
                if not learned and has_closed_any(np.frombuffer(bar, BAR)[0]):
                    raise UnusableSnapshot("has lost what it had learned")
            except UnusableSnapshot as fault:
                raise snapshot.refusal_of(symbol, fault) from None
            is_changed = is_new or schema is not self.schema
            self._engine.restore(symbol, SeriesState(bar, learned), is_changed=is_changed)
            if patches is not None and saved.learned and learned and self._is_ours(saved.learned):
                self._baselines.note(symbol, learned, saved.learned, patches.get(symbol))
            if (schema.levels, schema.window) != (self.schema.levels, self.schema.window):
                recounted.add(symbol)
            if schema.version == 1 and not schema.is_portfolio:
                former.append(symbol)
        if series:
            self._engine.adapt(list(series), recounted)
        for symbol in former:
            former_factors.add_to_past(self._engine, symbol)

    def _is_ours(self, stored: bytes) -> bool:
        return snapshot.fingerprint_in(stored) == self._fingerprint

    def _opened(
        self, symbol: str, stored: bytes, part: int, schemas: Mapping[bytes, bytes]
    ) -> tuple[bytes, SnapshotSchema]:
        record, fingerprint = snapshot.unpack(stored, symbol)
        if fingerprint not in self._known:
            self._known[fingerprint] = self._fitting(
                SnapshotSchema.decode(schemas.get(fingerprint), fingerprint)
            )
        schema = self._known[fingerprint]
        fields = self.schema.parts[part]
        if schema is not self.schema and (schema.version, schema.parts[part]) != (
            self.schema.version,
            fields,
        ):
            blank = self._engine.stored_blank[part].tobytes()
            stored_fields = schema.parts[part]
            if schema.is_portfolio and schema.version == 1:  # Its series no longer runs a model.
                stored_fields = tuple(f for f in stored_fields if not f.path.startswith("model."))
            record = migrated(record, schema.version, stored_fields, blank, fields)
        return record, schema

    def _fitting(self, schema: SnapshotSchema) -> SnapshotSchema:
        for name in ("bar", "model"):
            stored, given = getattr(schema, name), getattr(self.schema, name)
            if stored != given:
                raise InputError(
                    f"the state was learned with --{name} {stored}, not {given}; pass that"
                )
        return schema
