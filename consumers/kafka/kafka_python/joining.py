"""Lets a join of the group finish between two polls.

kafka-python 3.0 discards a join whose answer arrives while no poll is waiting for it, and sends
another, which starts another rebalance. With short polls a group may never settle. No public
setting helps, so this file reaches inside the library.
"""

import threading
from contextlib import suppress
from typing import Any, NoReturn


class _JoinBegan(Exception):
    """Ends the library's poll, which must not fetch while partitions change under it."""


class BackgroundJoin:
    """Replaces the consumer's own wait for a join with a task that has no time-out."""

    def __init__(self, consumer: Any) -> None:
        self._consumer = consumer
        self._task: Any = None
        self._finished = threading.Event()
        self.has_joined = False
        consumer._coordinator.ensure_active_group = self._begin

    def poll(self, timeout: float) -> Any:
        """Records by partition; none during a join. Raises what the join raised."""
        if self._task is None:
            with suppress(_JoinBegan):
                return self._consumer.poll(timeout_ms=timeout * 1000)
        elif self._finished.wait(timeout):
            task = self._task
            self._task = None
            if task.failed():
                raise task.exception
            self.has_joined = True
        return {}

    def _begin(self, timeout_ms: float | None = None) -> NoReturn:
        self._finished.clear()
        join = self._consumer._coordinator.ensure_active_group_async
        self._task = self._consumer._manager.call_soon(join)
        self._task.add_both(lambda _: self._finished.set())
        raise _JoinBegan
