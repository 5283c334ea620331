"""Tells Redis how a worker is doing, from a thread of its own, so a stuck one is heard too."""

import contextlib
import os
import socket
import threading

from consumers import journal
from consumers.health.background import in_background
from consumers.health.fleet_watch import FleetWatch
from consumers.health.metrics import Health
from consumers.health.unread import UnreadPartitions
from monitor.errors import TailwatchError
from state import workers
from state.store import Store


def watching_fleet(store: Store) -> contextlib.AbstractContextManager[None]:
    """Turns the workers' reports into alerts."""
    return FleetWatch(store, [UnreadPartitions(store)]).running()


def reporting(health: Health, store: Store) -> contextlib.AbstractContextManager[None]:
    name = f"{socket.gethostname()}:{os.getpid()}"

    def keep_reporting(stopping: threading.Event) -> None:
        with contextlib.suppress(TailwatchError):
            workers.forget_the_dead(store)
        logged: set[workers.Fault] = set()
        while not stopping.is_set():
            news = health.report()
            logged = _log_changes(logged, news)
            with contextlib.suppress(TailwatchError):  # The worker itself logs an outage.
                workers.report(store, name, news)
            stopping.wait(workers.REPORT_SECONDS)
        with contextlib.suppress(TailwatchError):
            workers.withdraw(store, name)

    return in_background(keep_reporting, workers.REPORT_SECONDS)


def _log_changes(logged: set[workers.Fault], news: workers.Report) -> set[workers.Fault]:
    """Gives the faults that have a named cause."""
    faults = [news.group_fault, *(one.fault for one in news.partitions)]
    named = {fault for fault in faults if fault and fault.cause != "unread"}
    for fault in named - logged:
        journal.warning("fault", fault.message, cause=fault.cause)
    for cause in {fault.cause for fault in logged} - {fault.cause for fault in named}:
        journal.info("fault_ended", f"no longer reporting {cause}", cause=cause)
    return named
