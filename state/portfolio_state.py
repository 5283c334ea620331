"""Between portfolios and their snapshots.

Each of a portfolio's two parts is its series' record, then the portfolio's own arrays in
MessagePack and NumPy's format, and last the length of those in 8 bytes.
"""

import io
import shlex
from collections.abc import Mapping

import msgspec
import numpy as np

from monitor.engine.table import SeriesState
from monitor.errors import InputError, TailwatchError
from monitor.portfolios import redefining, saving
from monitor.portfolios.models.interface import Arrays
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from state import snapshot
from state.engine_state import Snapshots
from state.snapshot import SavedSeries, UnusableSnapshot

_LENGTH_BYTES = 8


class _Appendix(msgspec.Struct):
    arrays: dict[str, bytes]
    header: saving.Header | None = msgspec.field(default=None, name="facts")


class PortfolioSnapshots:
    def __init__(self, tracker: PortfolioTracker) -> None:
        self.tracker = tracker
        self._name = tracker.portfolio.name
        self._snapshots = Snapshots(tracker.series, is_portfolio=True)
        self.schemas = self._snapshots.schemas

    def take_changes(self, status: bytes | None) -> SavedSeries:
        tracker = self.tracker
        state = saving.state_of(tracker)
        is_whole = bool(len(tracker.series.changed()[1])) or tracker.has_learned
        tracker.series.take_changes()
        bar, learned = tracker.series.state_of(self._name, whole=is_whole)
        tracker.has_changed = tracker.has_learned = False
        bar += _appendix(state.current, state.header)
        return self._snapshots.pack(
            SeriesState(bar, learned and learned + _appendix(state.learned)), status
        )


def restored(
    trackers: PortfolioTrackers,
    name: str,
    saved: SavedSeries,
    schemas: Mapping[bytes, bytes],
    *,
    is_new: bool,
) -> PortfolioTracker:
    """Its parts first. With `is_new` it comes from elsewhere, and the next checkpoint writes it."""
    portfolio = trackers.settings.portfolios_by_name[name]
    advice = f"forget the portfolio with `tailwatch state reset {shlex.quote(name)}`"
    try:
        (bar, current), (rest, learned) = _parted(saved.bar, name), _parted(saved.learned, name)
        state = saving.PortfolioState(header_in(saved, name), _arrays(current), _arrays(learned))
        tracker = redefining.blank(portfolio, trackers.settings, trackers.logs, state.header.ledger)
        Snapshots(tracker.series, is_portfolio=True).restore(
            {name: SavedSeries(bar, rest, None)}, schemas
        )
        tracker.has_changed = tracker.has_learned = is_new
        redefining.resume(tracker, state, [trackers.tracker(part) for part in portfolio.parts])
    except UnusableSnapshot as fault:
        raise TailwatchError(f"the stored state of {name} {fault}; {advice}") from None
    except InputError as error:
        cause = str(error).removesuffix("; pass that").replace("--model", "the model")
        raise InputError(f"portfolio {name}: {cause}; go back to that, or {advice}") from None
    trackers.open[name] = tracker
    return tracker


def header_in(saved: SavedSeries, name: str) -> saving.Header:
    if (header := _parted(saved.bar, name)[1].header) is None:
        raise UnusableSnapshot("is corrupt")
    return header


def _appendix(arrays: Arrays, header: saving.Header | None = None) -> bytes:
    files = {name: io.BytesIO() for name in arrays}
    for name, file in files.items():
        np.save(file, arrays[name], allow_pickle=False)
    encoded = msgspec.msgpack.encode(_Appendix({n: f.getvalue() for n, f in files.items()}, header))
    return encoded + len(encoded).to_bytes(_LENGTH_BYTES, "little")


def _split(stored: bytes | None, name: str) -> tuple[bytes, bytes]:
    """The snapshot of the series alone, and the rest."""
    record, fingerprint = snapshot.unpack(stored or b"", name)
    end = len(record) - _LENGTH_BYTES
    start = end - int.from_bytes(record[end:], "little")
    return snapshot.pack(record[:start], fingerprint), record[start:end]


def _parted(stored: bytes | None, name: str) -> tuple[bytes, _Appendix]:
    series, appendix = _split(stored, name)
    try:
        return series, msgspec.msgpack.decode(appendix, type=_Appendix)
    except ValueError:
        raise UnusableSnapshot("is that of a symbol, not of a portfolio") from None


def _arrays(appendix: _Appendix) -> Arrays:
    return {n: np.load(io.BytesIO(a), allow_pickle=False) for n, a in appendix.arrays.items()}
