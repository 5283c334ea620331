"""Holds a delivery to the allowed addresses and to a time limit, whichever library connects.

Python announces every `connect` to its audit hooks, with the address itself. So the check cannot
be dodged by a name that resolves differently the second time.
"""

import contextlib
import functools
import socket
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from typing import Any

from consumers.delivery.addresses import AllowList
from consumers.delivery.channels.undelivered import Undelivered


def refusal_of(address: str) -> str:
    return f"{address} is not a public address; list it in TAILWATCH_WEBHOOK_ALLOW to allow it"


class _ConnectionGuard:
    def __init__(self, allowed: AllowList) -> None:
        self._allowed = allowed
        self.twins: list[socket.socket] = []
        self.refusal: str | None = None
        self.is_late = False

    def check(self, link: socket.socket, address: Any) -> None:
        if self.is_late:
            raise TimeoutError
        is_internet = link.family in (socket.AF_INET, socket.AF_INET6)
        if not (is_internet and self._allowed.admits(address[0], address[1])):
            self.refusal = refusal_of(address[0] if is_internet else "a local socket")
            raise PermissionError(self.refusal)
        self.refusal = None  # A name may have a second address that is allowed.
        # TLS takes over the socket's descriptor; a copy can still end the connection.
        self.twins.append(socket.fromfd(link.fileno(), link.family, link.type))

    def cut(self) -> None:
        self.is_late = True
        for twin in self.twins:
            with contextlib.suppress(OSError):
                twin.shutdown(socket.SHUT_RDWR)


_current: ContextVar[_ConnectionGuard | None] = ContextVar("guard", default=None)


@functools.cache
def _install() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("socket.connect", "socket.sendto") and (guard := _current.get()):
            guard.check(*arguments)

    sys.addaudithook(hook)


def run_guarded(attempt: Callable[[], None], allowed: AllowList, seconds: float) -> None:
    """Blocks for `seconds` at most. An `Undelivered` that the guard has caused says so.

    The attempt has a thread of its own, since a sleep or the look-up of a name cannot be cut short.
    One that is left behind has lost its connections, and can make no more.
    """
    _install()
    guard = _ConnectionGuard(allowed)
    outcome: Future[None] = Future()

    def run() -> None:
        _current.set(guard)
        try:
            attempt()
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)
        finally:
            for twin in guard.twins:
                twin.close()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(seconds)
    if not outcome.done():
        guard.cut()
        raise Undelivered(f"the receiver did not answer within {seconds:g} s")
    if guard.refusal and isinstance(outcome.exception(), Undelivered):
        raise Undelivered(guard.refusal)
    outcome.result()
