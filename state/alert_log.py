"""Reading the alert log: a stream for each partition, merged in the order they were written."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import msgspec

from monitor.alerts.alert import Alert
from monitor.alerts.kinds import LOSSES
from monitor.errors import InputError, TailwatchError, Unreachable
from state.connection import explained
from state.lease import ALERT_LOG_LENGTH
from state.store import Store

Position: TypeAlias = tuple[int, int]
"""The two numbers of a stream entry's id."""
Cursor: TypeAlias = tuple[Position, ...]
"""A cut through the log: the last position before it in each partition."""

_BEGINNING: Position = (0, 0)
_LARGEST = 2**64 - 1
_END: Position = (_LARGEST, _LARGEST)
_PAGE = 2000
_REPLAYED = b',"replayed":true'


class Notice(Alert, frozen=True):
    """An alert, with what has become of it."""

    replayed: bool = False
    repeated: bool = False
    """A condition that began in history, logged again because it still holds on live data."""
    reminder: bool = False
    silenced: bool = False
    acknowledged: str | None = None


_decode_alert = msgspec.json.Decoder(Alert).decode
_decode_notice = msgspec.json.Decoder(Notice).decode


class Entry(NamedTuple):
    position: Position
    partition: int
    data: bytes

    def notice(self) -> Notice:
        return _decode_notice(self.data)


def as_replayed(alert: bytes) -> bytes:
    """Marks an alert's JSON, so that it pages no one."""
    return alert if _REPLAYED in alert else alert[:-1] + _REPLAYED + b"}"


def as_repeated(alert: bytes) -> bytes:
    """Marks the JSON of a condition that was logged as history, and still holds."""
    return alert[:-1] + b',"repeated":true}'


def cursor_text(cursor: Cursor) -> str:
    return ".".join(f"{time}-{count}" for time, count in cursor or [_BEGINNING])


def cursor_of(text: str) -> Cursor:
    found = [re.fullmatch("([0-9]{1,20})-([0-9]{1,20})", part) for part in text.split(".")]
    cursor = tuple((int(part[1]), int(part[2])) for part in found if part)
    if len(cursor) < len(found) or max(map(max, cursor)) > _LARGEST:
        raise InputError("is not a cursor that this API gave")
    return cursor


def past(cursor: Cursor, entries: Iterable[Entry]) -> Cursor:
    """The cursor, moved forward over entries."""
    return _moved(cursor, {entry.partition: entry.position for entry in entries})


def ahead_of(cursor: Cursor, entries: Iterable[Entry]) -> Cursor:
    """The cursor, moved back over entries."""
    return _moved(cursor, {entry.partition: _just_before(*entry.position) for entry in entries})


class AlertLog:
    """Every method blocks on Redis."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def head(self) -> Cursor:
        """Where the log ends now."""
        with explained(self._store.client):
            client = self._store.client
            # Partition 0 has a log before any worker has started: see `state.fleet_alerts`.
            partitions = self._store.partitions() or [self._store.keys(0)]
            lasts: Any = [client.xrevrange(keys.alerts, count=1) for keys in partitions]
        return tuple(_position_of(last[0][0]) if last else _BEGINNING for last in lasts)

    def after(self, cursor: Cursor, head: Cursor, most: int) -> list[Entry]:
        """Oldest first. Asks Redis nothing unless `head` is past the cursor."""
        entries: list[Entry] = []
        for partition, last in enumerate(head):
            if (read_to := _position_in(cursor, partition)) < last:
                entries += self._read("xrange", partition, f"({_id_of(read_to)}", "+", most)
        return sorted(entries)[:most]

    def before(self, cursor: Cursor, most: int) -> list[Entry]:
        """Newest first."""
        entries: list[Entry] = []
        for partition, last in enumerate(cursor):
            if last != _BEGINNING:
                entries += self._read("xrevrange", partition, _id_of(last), "-", most)
        return sorted(entries, reverse=True)[:most]

    def scan(
        self, partition: int, after: Position = _BEGINNING, last: Position = _END
    ) -> Iterator[Entry]:
        """One partition, oldest first, read a page at a time."""
        while after < last:
            page = self._read("xrange", partition, f"({_id_of(after)}", _id_of(last), _PAGE)
            yield from page
            after = page[-1].position if len(page) == _PAGE else last

    def oldest(self, partition: int) -> Position | None:
        first = self._read("xrange", partition, "-", "+", 1)
        return first[0].position if first else None

    def has_dropped(self, cursor: Cursor, entries: Iterable[Entry]) -> bool:
        """Whether a full partition has let go of alerts between the cursor and these entries."""
        for partition in {entry.partition for entry in entries}:
            oldest = self.oldest(partition)
            if oldest and oldest > _position_in(cursor, partition):
                with explained(self._store.client):
                    length = self._store.client.xlen(self._store.keys(partition).alerts)
                if length >= ALERT_LOG_LENGTH:
                    return True
        return False

    def unresolved(self, partition: int, symbol: str | None = None) -> list[Alert]:
        """The conditions that still fire, of one series or of all.

        Those of a portfolio that has moved count as in the partition that holds it now.
        """
        holders = self._holders()
        if partition in holders[1:]:
            return []
        logs = holders[::-1] if partition in holders else [partition]
        name = b"" if symbol is None else b'"symbol":' + msgspec.json.encode(symbol)
        firing: dict[str, Alert] = {}
        _each_once(
            (entry for log in logs for entry in self.scan(log) if name in entry.data), firing
        )
        return list(firing.values())

    def _holders(self) -> range:
        try:
            setup = self._store.setup()
        except Unreachable:
            raise
        except TailwatchError:  # A reset must work with a corrupt one.
            setup = None
        return setup.holders if setup else range(0)

    def has(self, id: str) -> bool:
        """Looks at the newest first, so only an old or unknown id takes long."""
        if not re.fullmatch("[0-9a-f]{24}", id):
            return False
        beginning, cursor = f'{{"id":"{id}"'.encode(), self.head()
        while entries := [e for p in _each_alone(cursor) for e in self.before(p, _PAGE)]:
            if any(entry.data.startswith(beginning) for entry in entries):
                return True
            cursor = ahead_of(cursor, entries)
        return False

    def _read(self, command: str, partition: int, start: str, end: str, most: int) -> list[Entry]:
        with explained(self._store.client):
            stream = self._store.keys(partition).alerts
            page = getattr(self._store.client, command)(stream, start, end, count=most)
        return [Entry(_position_of(id), partition, fields[b"alert"]) for id, fields in page]


class AlertReader:
    """A reader that remembers how far it has come. Both methods block on Redis.

    A condition that is logged again while it fires is given only once.
    """

    def __init__(self, store: Store) -> None:
        self._log = AlertLog(store)
        self._read_to: Cursor = ()
        self._firing: dict[str, Alert] = {}

    def latest(self, count: int) -> list[Alert]:
        """The last `count` alerts, oldest first. `unread` carries on after them."""
        self._read_to = self._log.head()
        most = count
        while count:
            entries = self._log.before(self._read_to, most)
            self._firing = {}
            alerts = _each_once(reversed(entries), self._firing)
            if len(alerts) >= count or len(entries) < most:
                return alerts[-count:]
            most *= 2
        return []

    def unread(self) -> list[Alert]:
        """All that have not been read yet."""
        entries = self._log.after(self._read_to, self._log.head(), 2**31)
        self._read_to = past(self._read_to, entries)
        return _each_once(entries, self._firing)


def _each_once(entries: Iterable[Entry], firing: dict[str, Alert]) -> list[Alert]:
    """The alerts of entries that come oldest first. Keeps the `firing` conditions up to date.

    An id that fires again after its resolution moves to its later place, so the list ends true.
    """
    alerts: dict[str, Alert] = {}
    for entry in entries:
        alert = _decode_alert(entry.data)
        if alert.id not in firing:
            alerts.pop(alert.id, None)
            alerts[alert.id] = alert
            if alert.resolves:
                firing.pop(alert.resolves, None)
            elif alert.kind not in LOSSES:
                firing[alert.id] = alert
    return list(alerts.values())


def _position_in(cursor: Cursor, partition: int) -> Position:
    return cursor[partition] if partition < len(cursor) else _BEGINNING


def _moved(cursor: Cursor, positions: dict[int, Position]) -> Cursor:
    merged = dict(enumerate(cursor)) | positions
    return tuple(merged.get(number, _BEGINNING) for number in range(max(merged, default=-1) + 1))


def _each_alone(cursor: Cursor) -> Iterator[Cursor]:
    return (_moved((), {partition: last}) for partition, last in enumerate(cursor))


def _just_before(time: int, count: int) -> Position:
    return (time, count - 1) if count else (time - 1, _LARGEST)


def _position_of(id: bytes) -> Position:
    time, count = id.split(b"-")
    return int(time), int(count)


def _id_of(position: Position) -> str:
    return f"{position[0]}-{position[1]}"
