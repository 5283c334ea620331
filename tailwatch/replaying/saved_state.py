"""A replay's state as an export, for a live system or a later replay to start from."""

from pathlib import Path

from consumers.wire.rows import encode_rows
from monitor.engine.engine import Engine
from state.engine_state import Snapshots
from state.export_file import Export, encode_export, read_export
from state.keys import SEEDS
from state.lease import Checkpoint
from state.setup import Setup


def encoded_state(engine: Engine) -> bytes:
    snapshots, columns = Snapshots(engine), engine.status(engine.symbols)
    statuses = dict(zip(columns["symbol"], encode_rows(columns), strict=True))
    series = {
        name: snapshots.pack(state, statuses.get(name))
        for name, state in engine.take_changes().items()
    }
    setup = Setup(snapshots.shape.bar, snapshots.shape.model)
    seeds = Checkpoint(None, 0, series, shapes=snapshots.shapes)
    return b"".join(encode_export(Export(setup, {SEEDS: seeds})))


def load_into(engine: Engine, path: Path) -> None:
    snapshots = Snapshots(engine)
    for part in read_export(path).partitions.values():
        snapshots.restore(part.series, part.shapes, is_new=True)
