"""Whether a worker's quiet bars must wait, since whoever copies a source has stalled or died."""

import time
from collections.abc import Callable, Sequence

from consumers.sources.interface import LONGEST_HOLD_SECONDS
from state.sources import STALLED_AFTER_SECONDS, idle_seconds
from state.store import Store

_ASK_SECONDS = 0.25
_START_SECONDS = 30
"""After all the workers were down, the sources need this long to be under way again."""


class SourceHold:
    def __init__(
        self, store: Store, names: Sequence[str], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._store = store
        self._names = names
        self._clock = clock
        self._started = self._next_question = clock()
        self._is_held = False

    def __call__(self) -> bool:
        """Blocks on Redis, a few times a second."""
        now = self._clock()
        if self._names and now >= self._next_question:
            is_starting = now - self._started < _START_SECONDS
            self._is_held = any(
                idle > STALLED_AFTER_SECONDS and (is_starting or idle < LONGEST_HOLD_SECONDS)
                for idle in idle_seconds(self._store, self._names)
            )
            self._next_question = now + _ASK_SECONDS
        return self._is_held
