"""The portfolios of one partition, with their snapshots and statuses."""

import time
from collections.abc import Mapping, Sequence

import numpy as np

from consumers import journal
from consumers.live.checkpoints import silence_of
from consumers.wire.rows import encode_rows
from monitor.engine.output import Output
from monitor.errors import InputError
from monitor.portfolios.definition import name_clash
from monitor.portfolios.inputs import Bars, Input
from monitor.portfolios.status import status_of
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import EngineSettings
from state.keys import SEEDS
from state.portfolio_state import PortfolioSnapshots, Saved
from state.snapshot import SavedSeries
from state.store import Store

_NO_LIMIT = 10**9


class KeptBooks:
    def __init__(self, store: Store, number: int, settings: EngineSettings) -> None:
        self.trackers = PortfolioTrackers(settings)
        self.shapes: dict[bytes, bytes] = {}
        self._store, self._number = store, number
        self._snapshots: dict[str, PortfolioSnapshots] = {}
        self._received: dict[str, float] = {}

    def restore(self, saved: Saved, shapes: Mapping[bytes, bytes], *, is_new: bool = False) -> None:
        for name, one in saved.items():
            if name in self.trackers.names:
                self._open(name).restore(one, shapes, is_new=is_new)
                self._received[name] = time.time() - silence_of(one)
                _note_live_holdings(self.trackers.open[name])
                if is_new:  # Its alerts fired elsewhere, so any that still apply fire anew.
                    self.trackers.open[name].ledger.watch.firing.clear()
                    self.trackers.open[name].ledger.unpriced.clear()
            else:
                advice = "`tailwatch state reset` forgets it"
                message = f"portfolio {name} is stored, but the settings do not have it; {advice}"
                journal.warning("portfolio_idle", message, portfolio=name)

    def admit(self, names: Sequence[str]) -> None:
        """Make new portfolios ours, with any imported state. Blocks on Redis."""
        if not (new := [name for name in dict.fromkeys(names) if name not in self._snapshots]):
            return
        for name, home in zip(new, self._store.place(new, self._number, _NO_LIMIT), strict=True):
            if home != self._number:
                raise InputError(f"{name_clash(name)}, or forget the symbol with `state reset`")
        seeds = self._store.saved(SEEDS, new)
        self.restore(seeds.series, seeds.shapes, is_new=True)
        for name in new:
            self._open(name)

    def advance(self, inputs: Sequence[Input]) -> Output:
        self.admit([given.portfolio for given in inputs])
        self._received |= {one.portfolio: time.time() for one in inputs if isinstance(one, Bars)}
        return self.trackers.advance(inputs)

    def take_changes(self) -> dict[str, SavedSeries]:
        changed = (name for name, tracker in self.trackers.open.items() if tracker.has_changed)
        return {name: self._snapshots[name].take_changes(self._status(name)) for name in changed}

    def _open(self, name: str) -> PortfolioSnapshots:
        if name not in self._snapshots:
            self._snapshots[name] = PortfolioSnapshots(self.trackers.tracker(name))
            self.shapes |= self._snapshots[name].shapes
        return self._snapshots[name]

    def _status(self, name: str) -> bytes | None:
        if not len((columns := status_of(self.trackers.open[name]))["symbol"]):
            return None
        received = np.array([round(self._received.get(name, time.time()), 3)])
        return encode_rows(columns | {"received": received})[0]


def _note_live_holdings(tracker: PortfolioTracker) -> None:
    name, held = tracker.portfolio.name, tracker.ledger.held
    if others := [s for s, declared in tracker.portfolio.declared().items() if held[s] != declared]:
        first = f"{others[0]} {held[others[0]]:,.10g}" + f" and {len(others) - 1} more" * (
            len(others) > 1
        )
        message = (
            f"portfolio {name} holds, after changes and splits, not what the settings say: {first}"
        )
        journal.info("holdings", message, portfolio=name)
