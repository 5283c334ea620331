"""A replay's state as an export, for a live system or a later replay to start from."""

from pathlib import Path

from consumers.wire.rows import rows_by_symbol
from monitor.errors import InputError
from monitor.portfolios.definition import name_clash
from monitor.portfolios.desk import Desk
from monitor.portfolios.status import status_of
from state.engine_state import Snapshots
from state.export_file import Export, encode_export, read_export
from state.keys import SEEDS
from state.lease import Checkpoint
from state.portfolio_state import PortfolioSnapshots, split_off_portfolios
from state.setup import Setup


def encoded_state(desk: Desk) -> bytes:
    snapshots, statuses = (
        Snapshots(desk.engine),
        rows_by_symbol(desk.engine.status(desk.engine.symbols)),
    )
    shapes = dict(snapshots.shapes)
    series = {
        name: snapshots.pack(desk.engine.state_of(name), statuses.get(name))
        for name in desk.engine.symbols
    }
    for name, tracker in desk.trackers.open.items():
        of_portfolio, tracker.has_learned = PortfolioSnapshots(tracker), True
        series[name] = of_portfolio.take_changes(rows_by_symbol(status_of(tracker)).get(name))
        shapes |= of_portfolio.shapes
    setup = Setup(snapshots.shape.bar, snapshots.shape.model)
    return b"".join(
        encode_export(Export(setup, {SEEDS: Checkpoint(None, 0, series, shapes=shapes)}))
    )


def load_into(desk: Desk, path: Path) -> None:
    snapshots = Snapshots(desk.engine)
    for part in read_export(path).partitions.values():
        symbols, trackers = split_off_portfolios(part.series, part.shapes)
        for name in symbols.keys() & set(desk.trackers.names):
            raise InputError(name_clash(name))
        snapshots.restore(symbols, part.shapes, is_new=True)
        for name in trackers.keys() & set(desk.trackers.names):
            PortfolioSnapshots(desk.trackers.tracker(name)).restore(
                trackers[name], part.shapes, is_new=True
            )
