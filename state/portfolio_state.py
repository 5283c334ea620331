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
from monitor.portfolios import saving
from monitor.portfolios.models.interface import Arrays
from monitor.portfolios.tracker import PortfolioTracker
from state import snapshot
from state.engine_state import Snapshots
from state.former_limits import former_limit_alerts
from state.migration import migrated_arrays
from state.snapshot import SavedSeries, UnusableSnapshot

_LENGTH_BYTES = 8


class _Appendix(msgspec.Struct):
    arrays: dict[str, bytes]
    header: saving.Header | None = msgspec.field(default=None, name="facts")


class PortfolioSnapshots:
    def __init__(self, tracker: PortfolioTracker) -> None:
        self._tracker = tracker
        self._name = tracker.portfolio.name
        self._snapshots = Snapshots(tracker.series, is_portfolio=True)
        self.schemas = self._snapshots.schemas

    def take_changes(self, status: bytes | None) -> SavedSeries:
        tracker = self._tracker
        state = saving.state_of(self._tracker)
        is_whole = bool(tracker.series.take_changes()) or tracker.has_learned
        bar, learned = tracker.series.state_of(self._name, whole=is_whole)
        tracker.has_changed = tracker.has_learned = False
        bar += _appendix(state.current, state.header)
        return self._snapshots.pack(
            SeriesState(bar, learned and learned + _appendix(state.learned)), status
        )

    def restore(self, saved: SavedSeries, schemas: Mapping[bytes, bytes], *, is_new: bool) -> None:
        """With `is_new` it comes from elsewhere, and is written by the next checkpoint."""
        tracker = self._tracker
        name = self._name
        advice = f"forget the portfolio with `tailwatch state reset {shlex.quote(name)}`"
        try:
            (bar, current), (rest, learned) = _parted(saved.bar, name), _parted(saved.learned, name)
            self._snapshots.restore({name: SavedSeries(bar, rest, None)}, schemas)
            versions = [snapshot.version_in(part or b"") for part in (saved.bar, saved.learned)]
            is_old = min(versions) < snapshot.FORMAT_VERSION
            tracker.has_changed = tracker.has_learned = is_new or is_old
            arrays = map(migrated_arrays, (_arrays(current), _arrays(learned)), versions)
            state = saving.PortfolioState(header_in(saved, name), *arrays)
            if (alerts := former_limit_alerts(_split(saved.bar, name)[1])) is not None:
                tracker.series.take_limit_alerts(alerts)
            saving.restore(tracker, state)
        except UnusableSnapshot as fault:
            raise TailwatchError(f"the stored state of {name} {fault}; {advice}") from None
        except InputError as error:
            cause = str(error).removesuffix("; pass that").replace("--model", "the model")
            raise InputError(f"portfolio {name}: {cause}; go back to that, or {advice}") from None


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
