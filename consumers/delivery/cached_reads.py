"""What every notifier and event stream keeps asking Redis, asked once for them all."""

import math
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from state.alert_log import AlertLog
from state.alerting.acknowledgements import Acknowledgements
from state.alerting.silences import Silences
from state.condition_index import ConditionIndex
from state.store import Store

Value = TypeVar("Value")

POLL_SECONDS = 0.1


class _Cached(Generic[Value]):
    def __init__(self, read: Callable[[], Value], seconds: float) -> None:
        self._read, self._seconds = read, seconds
        self._lock, self._asked = threading.Lock(), -math.inf

    def __call__(self, *, afresh: bool = False) -> Value:
        oldest = time.monotonic() - (0 if afresh else self._seconds)
        with self._lock:
            if self._asked <= oldest:
                asked = time.monotonic()
                self._value, self._asked = self._read(), asked
            return self._value


class CachedReads:
    """Safe from several threads. Its calls may block on Redis."""

    def __init__(self, store: Store, clock: Callable[[], float] = time.time) -> None:
        self.store = store
        self.log = AlertLog(store)
        self.conditions = ConditionIndex(self.log)
        self.acknowledgements = Acknowledgements(store)
        self.head = _Cached(self.log.head, POLL_SECONDS)
        self.silences = _Cached(Silences(store, clock).in_force, 5 * POLL_SECONDS)
