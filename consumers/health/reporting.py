"""Tells Redis how a worker is doing, from a thread of its own, so a stuck one is heard too."""

import contextlib
import os
import socket
import threading

from consumers.health.background import in_background
from consumers.health.metrics import Health
from monitor.errors import TailwatchError
from state import workers
from state.store import Store


def reporting(health: Health, store: Store) -> contextlib.AbstractContextManager[None]:
    name = f"{socket.gethostname()}:{os.getpid()}"

    def keep_reporting(stopping: threading.Event) -> None:
        with contextlib.suppress(TailwatchError):
            workers.forget_the_dead(store)
        while not stopping.is_set():
            with contextlib.suppress(TailwatchError):  # The worker itself logs an outage.
                workers.report(store, name, health.report())
            stopping.wait(workers.REPORT_SECONDS)
        with contextlib.suppress(TailwatchError):
            workers.withdraw(store, name)

    return in_background(keep_reporting, workers.REPORT_SECONDS)
