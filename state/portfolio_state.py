"""Between portfolios and their snapshots.

Each of a portfolio's two parts is its series' record, then the portfolio's own arrays in
MessagePack and NumPy's format, and last the length of those in 8 bytes. The first part has only
what a tick can change.
"""

import contextlib
import io
import shlex
from collections.abc import Container, Iterator, Mapping

import msgspec
import numpy as np

from monitor.engine.table import SeriesState
from monitor.errors import InputError, TailwatchError
from monitor.portfolios import redefining, saving
from monitor.portfolios.bars.series import PortfolioSeries
from monitor.portfolios.models.interface import Arrays
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import DEFAULT_MODEL, EngineSettings
from monitor.times import parse_duration
from state import snapshot
from state.alerting.forms import NotFound
from state.engine_state import Snapshots
from state.former_limits import former_limit_alerts
from state.lease import Checkpoint
from state.portfolios import blotters
from state.portfolios.format_1 import FormerPortfolio, StandIn
from state.snapshot import SavedSeries, UnusableSnapshot
from state.store import decoded_status

_LENGTH_BYTES = 8
_SETTLED_FACTS = "portfolio", "members"
_MOVING_FIELDS = "moved_at", "moved_level", "moved_factor"


class _Appendix(msgspec.Struct):
    arrays: dict[str, bytes]
    header: msgspec.Raw = msgspec.field(default=msgspec.Raw(), name="facts")


class PortfolioSnapshots:
    def __init__(self, tracker: PortfolioTracker) -> None:
        self.tracker = tracker
        self._name = tracker.portfolio.name
        self._snapshots = Snapshots(tracker.series, is_portfolio=True)
        self.schemas = self._snapshots.schemas
        self._settled = b""
        """The second part's appendix, as it is stored."""

    def take_changes(self, status: bytes | None) -> SavedSeries:
        tracker = self.tracker
        moving, settled = _appendices_of(saving.state_of(tracker))
        has_learned = len(tracker.series.changed()[1]) or tracker.has_learned
        is_whole = bool(has_learned or settled != self._settled)
        self._settled = settled
        tracker.series.take_changes()
        bar, learned = tracker.series.state_of(self._name, whole=is_whole)
        tracker.has_changed = tracker.has_learned = False
        return self._snapshots.pack(
            SeriesState(bar + moving, learned and learned + settled), status
        )


def restored(
    trackers: PortfolioTrackers,
    name: str,
    saved: SavedSeries,
    source: Checkpoint,
    *,
    is_new: bool,
    in_step: Container[str],
) -> None:
    """Its parts first. With `is_new` it comes from elsewhere, and the next checkpoint writes it."""
    parts = [trackers.tracker(part) for part in trackers.settings.portfolios_by_name[name].parts]
    with _explained(name):
        tracker, state = _opened(trackers, name, saved, source.schemas)
        tracker.blotter = blotters.restored(name, source.pieces, source.schemas)
        tracker.has_changed = tracker.has_learned = is_new
        redefining.resume(tracker, state, parts, in_step)
    if is_former(saved):  # Its forecast was not in its unit.
        tracker.reforecast()
        tracker.is_outdated = False
    elif state.header.portfolio != tracker.portfolio:  # A question may come before any tick.
        tracker.reforecast()
    if is_new:
        tracker.blotter.mark_unsaved()
    trackers.open[name] = tracker


def copied(
    trackers: PortfolioTrackers, name: str, saved: SavedSeries, schemas: Mapping[bytes, bytes]
) -> PortfolioTracker:
    """To ask questions of. It needs no parts, and has no blotter."""
    if is_former(saved):
        for one in stand_ins_of(name, saved, schemas, trackers.settings):
            trackers.hear_past(one.news)
    with _explained(name):
        tracker, state = _opened(trackers, name, saved, schemas)
        for part in tracker.ledger.declared.keys() - trackers.settings.portfolios_by_name.keys():
            del tracker.ledger.accounts[part]
            tracker.ledger.requeue(part, [])
        saving.restore(tracker, state)
    if tracker.is_outdated:
        tracker.reforecast()
    return tracker


def header_in(saved: SavedSeries, name: str, schemas: Mapping[bytes, bytes]) -> saving.Header:
    with _explained(name):
        if not snapshot.opened(saved.bar, name, schemas)[1].is_portfolio:
            raise NotFound(f"{name} is a symbol, not a portfolio")
        if is_former(saved):
            return _former(saved, name).state().header
        return _header_of(_parted(saved.bar, name)[1], _parted(saved.learned, name)[1])


def settings_in(
    saved: SavedSeries, name: str, schemas: Mapping[bytes, bytes]
) -> tuple[EngineSettings, str]:
    """As far as its own state tells them, and its model."""
    schema = snapshot.opened(saved.bar, name, schemas)[1]
    calendar = decoded_status(name, saved.status).get("calendar") if saved.status else None
    bar = parse_duration(schema.bar)
    return EngineSettings(bar, DEFAULT_MODEL, schema.levels, schema.window, calendar), schema.model


@contextlib.contextmanager
def _explained(name: str) -> Iterator[None]:
    advice = f"forget the portfolio with `tailwatch state reset {shlex.quote(name)}`"
    try:
        yield
    except NotFound:
        raise
    except UnusableSnapshot as fault:
        raise TailwatchError(f"the stored state of {name} {fault}; {advice}") from None
    except InputError as error:
        cause = str(error).removesuffix("; pass that").replace("--model", "the model")
        raise InputError(f"portfolio {name}: {cause}; go back to that, or {advice}") from None


def _opened(
    trackers: PortfolioTrackers, name: str, saved: SavedSeries, schemas: Mapping[bytes, bytes]
) -> tuple[PortfolioTracker, saving.PortfolioState]:
    """A tracker that has only its ledger and its series."""
    (bar, current), (rest, learned) = _parted(saved.bar, name), _parted(saved.learned, name)
    former = _former(saved, name) if is_former(saved) else None
    state = former.state() if former else _state_of(current, learned)
    portfolio = trackers.settings.portfolios_by_name[name]
    tracker = redefining.blank(portfolio, trackers.settings, trackers.logs, state.header.ledger)
    if former:  # Its first day is made up as it is restored.
        tracker.series.end_days_with(state.header.members)
    series = {name: SavedSeries(bar, rest, None)}
    Snapshots(tracker.series, is_portfolio=True).restore(series, schemas)
    if former:
        former.put_into_unit(tracker.series, tracker.ledger)
        if (alerts := former_limit_alerts(_split(saved.bar, name)[1])) is not None:
            tracker.series.take_limit_alerts(alerts)
    return tracker, state


def is_former(saved: SavedSeries) -> bool:
    """Whether it is of format 1."""
    return snapshot.version_in(saved.bar) == 1


def stand_ins_of(
    name: str, saved: SavedSeries, schemas: Mapping[bytes, bytes], settings: EngineSettings
) -> list[StandIn]:
    """For its members' logs, which a portfolio of format 1 did not have."""
    with _explained(name):
        former = _former(saved, name)
        series = PortfolioSeries(name, settings, settings_in(saved, name, schemas)[1])
        series.end_days_with(former.facts.portfolio.members)
        bar, learned = (_split(part, name)[0] for part in (saved.bar, saved.learned))
        Snapshots(series, is_portfolio=True).restore(
            {name: SavedSeries(bar, learned, None)}, schemas
        )
        return list(former.stand_ins(series))


def _former(saved: SavedSeries, name: str) -> FormerPortfolio:
    current, learned = (_parted(part, name)[1] for part in (saved.bar, saved.learned))
    return FormerPortfolio.of(current.header, _arrays(current) | _arrays(learned))


def _header_of(*appendices: _Appendix) -> saving.Header:
    try:
        facts: dict[str, msgspec.Raw] = {}
        for appendix in appendices:
            facts |= msgspec.msgpack.decode(appendix.header, type=dict[str, msgspec.Raw])
        return msgspec.msgpack.decode(msgspec.msgpack.encode(facts), type=saving.Header)
    except ValueError:
        raise UnusableSnapshot("is corrupt") from None


def _appendices_of(state: saving.PortfolioState) -> tuple[bytes, bytes]:
    facts = msgspec.structs.asdict(state.header)
    settled_facts = {name: facts.pop(name) for name in _SETTLED_FACTS}
    current = dict(state.current)
    own = current.pop("members")
    members = own.view(f"V{own.itemsize}").copy().view(own.dtype)  # NumPy copies fields slowly.
    for name in _MOVING_FIELDS:
        current[name] = own[name]
        members[name] = 0
    return _appendix(current, facts), _appendix(state.learned | {"members": members}, settled_facts)


def _state_of(moving: _Appendix, settled: _Appendix) -> saving.PortfolioState:
    header = _header_of(moving, settled)
    current, learned = _arrays(moving), _arrays(settled)
    current["members"] = learned.pop("members")
    for name in _MOVING_FIELDS:
        current["members"][name] = current.pop(name)
    return saving.PortfolioState(header, current, learned)


def _appendix(arrays: Arrays, header: Mapping[str, object]) -> bytes:
    files = {name: io.BytesIO() for name in arrays}
    for name, file in files.items():
        np.save(file, arrays[name], allow_pickle=False)
    facts = msgspec.Raw(msgspec.msgpack.encode(header))
    encoded = msgspec.msgpack.encode(_Appendix({n: f.getvalue() for n, f in files.items()}, facts))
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
