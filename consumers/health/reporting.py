"""Tells Redis how a worker is doing, from a thread of its own, so a stuck one is heard too."""

import contextlib
import os
import socket
import threading
from collections.abc import Iterator

from consumers.health.metrics import Health
from monitor.errors import TailwatchError
from state import workers
from state.store import Store


@contextlib.contextmanager
def reporting(health: Health, store: Store) -> Iterator[None]:
    name = f"{socket.gethostname()}:{os.getpid()}"
    stopping = threading.Event()

    def keep_reporting() -> None:
        with contextlib.suppress(TailwatchError):
            workers.forget_the_dead(store)
        while not stopping.is_set():
            with contextlib.suppress(TailwatchError):  # The worker itself logs an outage.
                workers.report(store, name, health.report())
            stopping.wait(workers.REPORT_SECONDS)
        with contextlib.suppress(TailwatchError):
            workers.withdraw(store, name)

    thread = threading.Thread(target=keep_reporting, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(workers.REPORT_SECONDS)
