"""Keeping a connection up, and telling a moment's break from an outage."""

import asyncio
import random
import time
from collections.abc import Awaitable, Callable
from typing import NoReturn

from consumers import journal
from consumers.sources.interface import Destination

PATIENCE_SECONDS = 10.0
"""A connection that is back within this raises no alert."""
_FIRST_DELAY, _LONGEST_DELAY = 0.5, 30.0
_STEADY_SECONDS = 10.0
"""A connection that has lasted this long starts the backoff anew."""
_REPORT_SECONDS = 0.2


class Disconnected(Exception):
    """Says why, with no secret in it."""


class Link:
    """How a source's connection stands. Getting through is not yet success: a venue may accept
    every connection and drop it at once, so a break lasts until the source calls `settle`."""

    def __init__(self, name: str, address: str, patience: float = PATIENCE_SECONDS) -> None:
        self._name = name
        self._address = address
        self._patience = patience
        self._broken_at: float | None = None
        self._reason: str | None = None
        self._trouble: str | None = None
        self._is_known = False
        self._may_warn = journal.Occasionally()

    def run(
        self,
        connection: Callable[[], Awaitable[NoReturn]],
        destination: Destination,
        stopping: Callable[[], bool],
    ) -> None:
        """Blocks until `stopping()`. Calls `connection` anew whenever it raises `Disconnected`."""
        self._broken_at = time.monotonic()
        asyncio.run(self._supervise(connection, destination, stopping))

    def opened(self) -> None:
        self._reason = None

    def settle(self, trouble: str | None) -> None:
        """The connection holds: it works, or it has this trouble."""
        self._broken_at = self._reason = None
        self._trouble = trouble
        self._is_known = True

    def is_briefly_down(self) -> bool:
        broken_at = self._broken_at
        return broken_at is not None and time.monotonic() < broken_at + self._patience

    async def _supervise(
        self,
        connection: Callable[[], Awaitable[NoReturn]],
        destination: Destination,
        stopping: Callable[[], bool],
    ) -> None:
        task = asyncio.create_task(self._keep_up(connection))
        try:
            while not stopping():
                if (await asyncio.wait([task], timeout=_REPORT_SECONDS))[0]:
                    task.result()
                self._judge()
                if self._is_known:  # Until then, an alert from before a restart stands.
                    destination.report(self._trouble)
        finally:
            task.cancel()
            await asyncio.wait([task])

    async def _keep_up(self, connection: Callable[[], Awaitable[NoReturn]]) -> NoReturn:
        delay = _FIRST_DELAY
        while True:
            began = time.monotonic()
            try:
                await connection()
            except Disconnected as error:
                self._note_break(str(error))
            if time.monotonic() - began >= _STEADY_SECONDS:
                delay = _FIRST_DELAY
            await asyncio.sleep(random.uniform(delay / 2, delay))
            delay = min(2 * delay, _LONGEST_DELAY)

    def _note_break(self, reason: str) -> None:
        self._broken_at = self._broken_at or time.monotonic()
        self._reason = reason
        self._judge()
        if self._may_warn():
            message = f"source {self._name}: no connection to {self._address}: {reason}"
            journal.warning("disconnected", f"{message}; trying again", source=self._name)

    def _judge(self) -> None:
        if self._reason and not self.is_briefly_down():
            self._is_known = True
            self._trouble = (
                f"no connection to {self._address}, so losses go unseen: {self._reason}. "
                "It keeps trying; check the address, the network and the venue's status"
            )
