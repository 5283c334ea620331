"""Sources at work, each in a thread of its own."""

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Self

from consumers.sources.destinations import SourceDestination
from consumers.sources.interface import LONGEST_HOLD_SECONDS, RunnableSource

_STOP_SECONDS = 15
"""One that is waiting for a server by then is left behind. It loses nothing by that."""


class RunningSources:
    """Entering starts them, and leaving stops them."""

    def __init__(
        self,
        sources: Mapping[str, RunnableSource],
        destination_of: Callable[[str], SourceDestination],
    ) -> None:
        self._sources = sources
        self._stopping = threading.Event()
        self._failure: Future[None] = Future()
        self._current_at = dict.fromkeys(sources, time.monotonic())
        self._threads = [
            threading.Thread(target=self._run, args=(source, destination_of(name)), daemon=True)
            for name, source in sources.items()
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def has_failed(self) -> bool:
        return self._failure.done()

    def check(self) -> None:
        """Raise what has stopped one of them."""
        if self._failure.done():
            self._failure.result()

    def is_any_behind(self) -> bool:
        """Whether bars should wait for one of them. Call it often."""
        now = time.monotonic()
        behind = [name for name, source in self._sources.items() if source.is_behind()]
        self._current_at |= dict.fromkeys(self._sources.keys() - behind, now)
        return any(now - self._current_at[name] < LONGEST_HOLD_SECONDS for name in behind)

    def _run(self, source: RunnableSource, destination: SourceDestination) -> None:
        try:
            source.run(destination, self._stopping.is_set)
            destination.flush()
        except Exception as error:
            if not self._failure.done():
                self._failure.set_exception(error)
        finally:
            destination.close()
