"""The conditions in the alert log: which of them fire, and where each was last logged."""

import threading
from typing import NamedTuple

from monitor.alerts.kinds import LOSSES
from state.alert_log import AlertLog, Cursor, Entry, Notice, Position

_LOSS_MARKS = [f'"kind":"{kind}"'.encode() for kind in LOSSES]


class _Place(NamedTuple):
    position: Position
    partition: int


class ConditionIndex:
    """Safe from several threads. The first refresh reads the whole log, and later ones the news."""

    def __init__(self, log: AlertLog) -> None:
        self._log = log
        self._lock = threading.Lock()
        self._read_to: dict[int, Position] = {}
        self._oldest: dict[int, Position | None] = {}
        self._latest: dict[str, _Place] = {}
        self._firing: dict[str, Notice] = {}

    def refresh(self) -> Cursor:
        """Blocks on Redis. Gives the end of the log, up to which it has now read."""
        with self._lock:
            head = self._log.head()
            self._forget_dropped(len(head))
            for partition, last in enumerate(head):
                if (read_to := self._read_to.get(partition, (0, 0))) < last:
                    for entry in self._log.scan(partition, read_to, last):
                        self._add(entry)
                self._read_to[partition] = last
            return head

    def firing(self) -> list[Notice]:
        """Blocks on Redis."""
        self.refresh()
        with self._lock:
            return list(self._firing.values())

    def is_superseded(self, entry: Entry, id: str) -> bool:
        """Whether the alert with this id was logged again later, as of the last refresh."""
        latest = self._latest.get(id)
        return latest is not None and latest > (entry.position, entry.partition)

    def _add(self, entry: Entry) -> None:
        if any(mark in entry.data for mark in _LOSS_MARKS):  # Most are, and need no decoding.
            return
        alert = entry.notice()
        place = _Place(entry.position, entry.partition)
        self._latest[alert.id] = max(place, self._latest.get(alert.id, place))
        if alert.resolves:
            self._firing.pop(alert.resolves, None)
        else:
            self._firing[alert.id] = alert

    def _forget_dropped(self, partitions: int) -> None:
        """What the log has trimmed, or lost in a reset."""
        oldest = {partition: self._log.oldest(partition) for partition in range(partitions)}
        if oldest == self._oldest:
            return
        self._oldest = oldest
        for id, place in list(self._latest.items()):
            first = oldest.get(place.partition)
            if first is None or place.position < first:
                del self._latest[id]
                self._firing.pop(id, None)
