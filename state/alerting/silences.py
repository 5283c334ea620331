"""Silences keep alerts from being sent for a while. They stay in the log."""

import time
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Annotated, Any

import msgspec

from monitor.alerts.alert import Alert
from monitor.times import DAY, SECOND
from state.alerting import forms
from state.alerting.filters import Kinds, Patterns, check_patterns, is_about_many, matcher_of
from state.alerting.forms import Conflict, FieldError, NotFound
from state.alerting.stored import new_id, packed, stamp, unpacked
from state.connection import explained
from state.keys import alerting_keys
from state.store import Store

MOST_SILENCES = 1000
_LONGEST = 366 * DAY
_EXPIRED_KEPT = 200
"""So that `explain` can still name the silence that held an alert back."""


class _Scope(msgspec.Struct, frozen=True, kw_only=True):
    symbols: Patterns = ()
    kinds: Kinds = ()
    comment: Annotated[str, msgspec.Meta(max_length=500)] = ""


class SilenceRequest(_Scope, frozen=True, kw_only=True):
    """Give `duration` or `until`."""

    duration: Annotated[str, msgspec.Meta(examples=["1h"])] | None = None
    until: Annotated[datetime, msgspec.Meta(tz=True)] | None = None


class Silence(_Scope, frozen=True, kw_only=True):
    id: str
    until: datetime

    def covers(self, alert: Alert) -> bool:
        is_of_kind = not self.kinds or alert.kind in self.kinds
        if is_about_many(alert):
            return is_of_kind and not self.symbols
        return is_of_kind and matcher_of(self.symbols)(alert.symbol)


class Silences:
    """Every method blocks on Redis."""

    def __init__(self, store: Store, clock: Callable[[], float] = time.time) -> None:
        self._client, self._clock = store.client, clock
        self._key = alerting_keys(store.namespace).silences

    def in_force(self) -> list[Silence]:
        now = self._clock()
        return [silence for silence in self._all() if silence.until.timestamp() > now]

    def add(self, given: Mapping[str, object]) -> Silence:
        asked, now = forms.filled(SilenceRequest, given), self._clock()
        check_patterns(asked.symbols)
        forms.require_printable("comment", asked.comment)
        silence = Silence(
            id=new_id("sil"),
            symbols=asked.symbols,
            kinds=asked.kinds,
            comment=asked.comment,
            until=datetime.fromisoformat(stamp(-(-_end_of(asked, now) // 1))),
        )
        stored = self._all()
        by_end = sorted(stored, key=lambda old: old.until)
        expired = [old.id for old in by_end if old.until.timestamp() <= now]
        if len(stored) - len(expired) >= MOST_SILENCES:
            raise Conflict(f"a namespace may have {MOST_SILENCES:,} silences; remove one")
        if forgotten := expired[:-_EXPIRED_KEPT]:
            with explained(self._client):
                self._client.hdel(self._key, *forgotten)
        self.put(silence)
        return silence

    def put(self, silence: Silence) -> None:
        with explained(self._client):
            self._client.hset(self._key, silence.id, packed(silence))

    def remove(self, id: str) -> None:
        with explained(self._client):
            if not self._client.hdel(self._key, id):
                raise NotFound(f"there is no silence {id!r:.60}")

    def _all(self) -> list[Silence]:
        with explained(self._client):
            stored: Any = self._client.hgetall(self._key)
        return [unpacked(stored[id], Silence, f"silence {id.decode()}") for id in sorted(stored)]


def _end_of(asked: SilenceRequest, now: float) -> float:
    if (asked.until is None) == (asked.duration is None):
        raise FieldError("duration", "give either this, like 1h, or until")
    if asked.until:
        field, end = "until", asked.until.timestamp()
    else:
        length = forms.checked_duration("duration", asked.duration or "", _LONGEST)
        field, end = "duration", now + length / SECOND
    if not now < end <= now + _LONGEST / SECOND:
        raise FieldError(field, "must end in the future, and within a year")
    return end
