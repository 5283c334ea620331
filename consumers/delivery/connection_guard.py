"""Holds a delivery to the allowed addresses and to a time limit, whichever library connects.

Python announces every `connect` to its audit hooks, with the address itself. So the check cannot
be dodged by a name that resolves differently the second time.
"""

import contextlib
import functools
import socket
import sys
import threading
from collections.abc import Iterator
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


@contextlib.contextmanager
def guarded(allowed: AllowList, seconds: float) -> Iterator[None]:
    """For this thread. An `Undelivered` that the guard has caused is reworded to say so."""
    _install()
    guard = _ConnectionGuard(allowed)
    token, timer = _current.set(guard), threading.Timer(seconds, guard.cut)
    timer.daemon = True
    timer.start()
    late = f"the receiver did not answer within {seconds:g} s"
    try:
        yield
        if guard.is_late:  # An answer that was cut off can look whole.
            raise Undelivered(late)
    except Undelivered:
        if reason := late if guard.is_late else guard.refusal:
            raise Undelivered(reason) from None
        raise
    finally:
        _current.reset(token)
        timer.cancel()
        timer.join()
        for twin in guard.twins:
            twin.close()
