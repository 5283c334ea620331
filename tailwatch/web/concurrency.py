"""Slow requests must not use up the threads that answer everyone else."""

import contextlib
import threading
from collections.abc import Iterator

from fastapi import HTTPException


class ConcurrencyLimit:
    def __init__(self, count: int, what: str) -> None:
        self._free = threading.Semaphore(count)
        self._refusal = f"{count} {what} are under way"

    @contextlib.contextmanager
    def taken(self) -> Iterator[None]:
        if not self._free.acquire(blocking=False):
            raise HTTPException(429, f"{self._refusal} already", {"Retry-After": "5"})
        try:
            yield
        finally:
            self._free.release()
