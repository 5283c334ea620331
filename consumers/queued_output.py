"""Writing to standard output or standard error without ever waiting for the reader."""

import collections
import os
import select
import threading
import time
from collections.abc import Callable

_ATOMIC_BYTES = 4096
"""A pipe keeps a write of this size whole, so two streams that share one do not mix their lines."""


class QueuedOutput:
    """A thread writes the lines that are put here. A line that does not fit is dropped and counted.

    The thread writes to the descriptor itself. Blocked inside `sys.stdout`, it would hold a lock
    that the interpreter needs in order to exit.
    """

    def __init__(
        self, descriptor: int, capacity: int, on_caught_up: Callable[[], None] = lambda: None
    ) -> None:
        """`capacity` is in bytes. The thread calls `on_caught_up` whenever it empties the queue."""
        self.failure: str | None = None
        """Why nothing more can be written, such as "Broken pipe"."""
        self._descriptor = descriptor
        self._room = capacity
        self._on_caught_up = on_caught_up
        self._lines: collections.deque[bytes] = collections.deque()
        self._dropped = 0
        self._moved_at = time.monotonic()
        self._changed = threading.Condition()
        threading.Thread(target=self._write_until_failure, daemon=True).start()

    def put(self, line: bytes) -> None:
        with self._changed:
            if self.failure or len(line) > self._room:
                self._dropped += 1
                return
            if not self._lines:
                self._moved_at = time.monotonic()
            self._lines.append(line)
            self._room -= len(line)
            self._changed.notify_all()

    def waiting(self) -> int:
        return len(self._lines)

    def stalled_seconds(self) -> float:
        """For how long lines have waited while the reader took none."""
        with self._changed:
            return time.monotonic() - self._moved_at if self._lines else 0.0

    def take_dropped(self) -> int:
        """How many lines were dropped since the last call."""
        with self._changed:
            dropped = self._dropped
            self._dropped = 0
        return dropped

    def drain(self, seconds: float) -> bool:
        """Blocks until no line waits, or for `seconds`. Gives whether none does."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._lines, seconds)

    def _write_until_failure(self) -> None:
        try:
            while True:
                self._write_next()
        except OSError as error:
            with self._changed:
                self.failure = error.strerror or str(error)
                self._dropped += len(self._lines)
                self._lines.clear()
                self._changed.notify_all()

    def _write_next(self) -> None:
        count, chunk = self._next_chunk()
        unwritten = chunk
        while unwritten:
            try:
                unwritten = unwritten[os.write(self._descriptor, unwritten) :]
            except BlockingIOError:  # Whoever shares the pipe has made it non-blocking.
                select.select([], [self._descriptor], [])
        with self._changed:
            for _ in range(count):
                self._lines.popleft()
            self._room += len(chunk)
            self._moved_at = time.monotonic()
            self._changed.notify_all()
        if not self._lines:
            self._on_caught_up()

    def _next_chunk(self) -> tuple[int, bytes]:
        """Blocks for the first lines. They stay in the queue until they are written."""
        count = 0
        chunk = b""
        with self._changed:
            self._changed.wait_for(lambda: self._lines)
            for line in self._lines:
                if count and len(chunk) + len(line) > _ATOMIC_BYTES:
                    break
                count += 1
                chunk += line
        return count, chunk
