"""A copy of one partition's portfolios in another process, which follows their checkpoints."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from msgspec.structs import replace

from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import EngineSettings
from state.alerting.forms import NotFound
from state.connection import explained
from state.lease import Checkpoint, series_of
from state.portfolio_state import copied, header_in, settings_in
from state.portfolios import logs
from state.portfolios.definitions import HASH_KEY, KEY, definitions_in
from state.portfolios.logs import LogSnapshots
from state.snapshot import SavedSeries
from state.store import Store

# One script, so that all is of one checkpoint. ARGV: how many series, their names, and the pieces.
_READ = """
local progress, schemas, pieces = unpack(KEYS)
local count, series, found = tonumber(ARGV[1]), {}, {}
for part = 1, 4 do
  series[part] = count > 0 and redis.call('HMGET', KEYS[3 + part], unpack(ARGV, 2, count + 1)) or {}
end
for at = count + 2, #ARGV, 1000 do
  found[#found + 1] = redis.call('HMGET', pieces, unpack(ARGV, at, math.min(at + 999, #ARGV)))
end
local stamp = redis.call('HMGET', progress, 'owner', 'sequence')
return {stamp, redis.call('HGETALL', schemas), series, found}
"""


class _Kept(NamedTuple):
    saved: SavedSeries
    members: tuple[str, ...]
    tracker: PortfolioTracker | None = None


class PartitionCopy:
    """Not for several threads at once. Its methods block on Redis."""

    def __init__(self, store: Store, partition: int | str) -> None:
        self._client = store.client
        self._keys = store.keys(partition)
        self._begin(None)

    def _begin(self, owner: bytes | None) -> None:
        """Another owner may have started from other state, so nothing is kept."""
        self._stamp: list[bytes | None] = [owner, None]
        self._trackers = PortfolioTrackers(EngineSettings())
        self._logs = LogSnapshots(self._trackers.logs)
        self._defined: tuple[bytes, EngineSettings] | None = None
        self._kept: dict[str, _Kept] = {}
        self._current: set[str] = set()
        """The portfolios and symbols that are known to be as of the stamp."""

    def current(self, name: str, symbols: Iterable[str]) -> PortfolioTrackers | None:
        """None if the partition does not have it."""
        symbols = list(symbols)
        with explained(self._client):
            stamp = self._client.hmget(self._keys.progress, ["owner", "sequence"])
        try:
            if stamp != self._stamp or not self._current.issuperset(self._needs(name, symbols)):
                self._fetch(name, symbols)
            return self._opened(name) if name in self._kept else None
        except BaseException:
            self._begin(None)
            raise

    def _family(self, name: str) -> list[str]:
        """Itself, its parts down the tree, and its ancestors."""
        trackers = self._trackers
        family = [name]
        for one in family:
            family += trackers.settings.portfolios_by_name[one].parts if one in trackers else ()
        return family + trackers.ancestors_of(name)

    def _watched(self, names: Iterable[str], symbols: list[str]) -> list[str]:
        """Any rate may be needed for a symbol that is not held yet."""
        members = (s for name in names if name in self._kept for s in self._kept[name].members)
        rates = (rate.symbol for rate in self._trackers.settings.rates)
        return list(dict.fromkeys((*members, *symbols, *rates)))

    def _needs(self, name: str, symbols: list[str]) -> list[str]:
        family = self._family(name)
        return family + self._watched(family, symbols)

    def _fetch(self, name: str, symbols: list[str]) -> None:
        """What it needs shows only in what it reads, so it reads until one answer has it all."""
        blocks: list[str] = []
        while True:
            family = self._family(name)
            watched = self._watched(family, symbols)
            keys = [HASH_KEY, *([] if self._defined else [KEY]), *map(logs.head_key, watched)]
            stamp, found = self._read(family, keys + blocks)
            if stamp[0] != self._stamp[0]:
                self._begin(stamp[0])
            if not self._take_definitions(found.pieces, KEY in keys):
                continue
            self._take_series(family, found)
            if not {*family, *watched}.issuperset(self._needs(name, symbols)):
                continue
            logged = [symbol for symbol in watched if logs.head_key(symbol) in found.pieces]
            heads = logs.heads_in(logged, found.pieces, found.schemas)
            asked, blocks = set(blocks), self._logs.wanted(logged, heads)
            if asked.issuperset(blocks):
                break
        self._logs.follow(logged, heads, found.pieces, found.schemas)
        self._current = {*family, *watched, *(self._current if stamp == self._stamp else ())}
        self._stamp = stamp
        self._schemas = found.schemas

    def _read(self, names: list[str], keys: list[str]) -> tuple[list[bytes | None], Checkpoint]:
        own = self._keys
        hashes = own.progress, own.schemas, own.pieces, *own.of_series
        with explained(self._client):
            answer: Any = self._client.eval(
                _READ, len(hashes), *hashes, str(len(names)), *names, *keys
            )
        stamp, schemas, series, chunks = answer
        found = zip(keys, (piece for chunk in chunks for piece in chunk), strict=True)
        parts = (
            {name.encode(): one for name, one in zip(names, part, strict=True) if one is not None}
            for part in series
        )
        return stamp, Checkpoint(
            None,
            0,
            series_of(*parts),
            schemas=dict(zip(schemas[::2], schemas[1::2], strict=True)),
            pieces={key: piece for key, piece in found if piece},
        )

    def _take_definitions(self, pieces: Mapping[str, bytes], has_asked: bool) -> bool:
        """False if they are still to be fetched."""
        if self._defined and self._defined[0] == pieces.get(HASH_KEY):
            return True
        self._defined = None
        if stored := definitions_in(pieces):
            self._defined = pieces.get(HASH_KEY, b""), stored.settings()
            self._define(self._defined[1])
        return has_asked

    def _define(self, settings: EngineSettings) -> None:
        kept_logs = self._trackers.logs
        self._trackers = PortfolioTrackers(settings)
        self._trackers.logs = kept_logs
        self._kept = {name: one._replace(tracker=None) for name, one in self._kept.items()}

    def _take_series(self, names: list[str], found: Checkpoint) -> None:
        for name in names:
            if (saved := found.series.get(name)) is None:
                self._kept.pop(name, None)
            elif name not in self._kept or self._kept[name].saved != saved:
                self._kept[name] = _Kept(saved, header_in(saved, name, found.schemas).members)

    def _opened(self, name: str) -> PortfolioTrackers:
        if name not in self._trackers:
            self._define_alone(name)
        trackers = self._trackers
        trackers.open = {}
        for one in filter(self._kept.__contains__, self._family(name)):
            kept = self._kept[one]
            trackers.open[one] = kept.tracker or copied(trackers, one, kept.saved, self._schemas)
            self._kept[one] = kept._replace(tracker=trackers.open[one])
        return trackers

    def _define_alone(self, name: str) -> None:
        """The settings no longer have it, or format 1 did not store them."""
        saved = self._kept[name].saved
        portfolio = header_in(saved, name, self._schemas).portfolio
        if portfolio.parts:
            raise NotFound(f"portfolio {name} is stored, but the settings no longer have it")
        own, model = settings_in(saved, name, self._schemas)
        settings = self._defined[1] if self._defined else own
        self._define(dataclasses.replace(settings, portfolios=(replace(portfolio, model=model),)))
        self._defined = None
        self._current.clear()
