"""Runs a notifier for each subscription that falls to this process, each in a thread of its own."""

import contextlib
import hashlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence

from prometheus_client import CollectorRegistry, Counter, Gauge

from consumers import journal
from consumers.delivery.cached_reads import POLL_SECONDS, CachedReads
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.notifier import Notifier, Send
from monitor.errors import TailwatchError
from state.alert_log import Notice
from state.alerting.leases import DeliveryLeases
from state.alerting.subscription import Subscription
from state.alerting.subscriptions import Subscriptions
from state.lease import LeaseLost
from state.store import Store

_ROUND_SECONDS = 0.5
_SHUTDOWN_SECONDS = 5
_STUCK_SECONDS = 10


class _NotifierThread(threading.Thread):
    def __init__(self, notifier: Notifier, on_fault: Callable[[str], None]) -> None:
        super().__init__(daemon=True)
        self.notifier, self._on_fault = notifier, on_fault
        self.stopping, self.draining = threading.Event(), threading.Event()

    def run(self) -> None:
        try:
            while not self.stopping.is_set():
                if not self.notifier.step():
                    self.stopping.wait(POLL_SECONDS)
            while self.draining.is_set() and self.notifier.step():
                pass
            self.notifier.save()
            self.notifier.lease.release()
        except LeaseLost:
            pass
        except TailwatchError as error:
            self._on_fault(str(error))


class Dispatcher:
    """`on_joining` is called at the start, and again whenever Redis has lost its data."""

    def __init__(
        self,
        store: Store,
        reads: CachedReads,
        send: Send,
        registry: CollectorRegistry,
        on_joining: Callable[[], None] = lambda: None,
    ) -> None:
        self._leases, self._subscriptions = DeliveryLeases(store), Subscriptions(store)
        self._reads, self._send, self._on_joining = reads, send, on_joining
        self._threads: dict[str, _NotifierThread] = {}
        self._has_joined = False
        self._stopping, self._may_warn = threading.Event(), journal.Occasionally()
        self._faults: list[str] = []
        self._last_round = time.monotonic()
        meaning, labels = "Attempts to deliver a message.", ["channel", "outcome"]
        self._attempts = Counter("tailwatch_deliveries", meaning, labels, registry=registry)
        held = Gauge("tailwatch_subscriptions", "Delivered by this process.", registry=registry)
        held.set_function(lambda: len(self._threads))
        waiting = Gauge("tailwatch_outbox_messages", "Not yet delivered.", registry=registry)
        waiting.set_function(self._unsent)

    @contextlib.contextmanager
    def running(self, is_finished: Callable[[], bool] = lambda: False) -> Iterator[None]:
        """On leaving, blocks for a few seconds at most while the messages that are due go out.

        With `is_finished()`, so does all that batches and cooldowns hold back.
        """
        self._join()
        thread = threading.Thread(target=self._keep_balancing, args=(is_finished,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join(_SHUTDOWN_SECONDS + 1)
            if unsent := self._unsent():
                message = f"{unsent:,} messages are undelivered; they wait in the store"
                journal.warning("undelivered", message, count=unsent)

    def faults(self) -> list[str]:
        is_stuck = time.monotonic() > self._last_round + _STUCK_SECONDS
        return ["Redis has not answered lately"] if is_stuck else self._faults

    def _unsent(self) -> int:
        return sum(
            len(thread.notifier.lease.state.outbox) for thread in self._threads.copy().values()
        )

    def _join(self) -> list[str]:
        is_new, servers = self._leases.keep_alive()
        if is_new and self._has_joined:
            message = "Redis has lost its data; subscriptions that no settings file has are gone"
            journal.error("subscriptions_lost", message)
        if is_new or not self._has_joined:
            self._has_joined = False
            self._on_joining()
            self._has_joined = True
        return servers

    def _keep_balancing(self, is_finished: Callable[[], bool]) -> None:
        while True:
            try:
                self._faults = self._balance()
            except TailwatchError as error:
                self._faults = [str(error)]
            self._last_round = time.monotonic()
            for fault in self._faults:
                self._warn(fault)
            if self._stopping.wait(_ROUND_SECONDS):
                return self._shut_down(is_finished())

    def _balance(self) -> list[str]:
        """Gives the faults of single subscriptions, which stop no other."""
        servers, name = self._join(), self._leases.name
        readable, faults = self._subscriptions.readable()
        ours = {one.id: one for one in readable if _owner_of(one.id, servers) == name}
        self._threads = {id: thread for id, thread in self._threads.items() if thread.is_alive()}
        for id, thread in self._threads.items():
            if id in ours:
                thread.notifier.subscription = ours[id]
            else:
                thread.stopping.set()
        for id in ours.keys() - self._threads.keys():
            try:
                lease = self._leases.claim(id)
            except TailwatchError as error:
                faults.append(str(error))
                continue
            if lease:
                thread = _NotifierThread(
                    Notifier(ours[id], lease, self._reads, self._counted), self._warn
                )
                thread.start()
                self._threads[id] = thread
        return faults

    def _counted(
        self, subscription: Subscription, id: str, alerts: list[Notice], accepted: set[str]
    ) -> None:
        try:
            self._send(subscription, id, alerts, accepted)
        except Undelivered:
            self._attempts.labels(subscription.channel, "failed").inc()
            raise
        self._attempts.labels(subscription.channel, "delivered").inc()

    def _warn(self, fault: str) -> None:
        if self._may_warn():
            journal.warning("delivery_waiting", f"alert delivery waits: {fault}")

    def _shut_down(self, is_finished: bool) -> None:
        deadline, threads = time.monotonic() + _SHUTDOWN_SECONDS, list(self._threads.values())
        with contextlib.suppress(TailwatchError):
            self._reads.head(afresh=True)
        for thread in threads:
            thread.notifier.may_wait = not is_finished
            thread.draining.set()
            thread.stopping.set()
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))
            thread.draining.clear()
        with contextlib.suppress(TailwatchError):
            self._leases.leave()


def _owner_of(id: str, servers: Sequence[str]) -> str:
    """Rendezvous hashing: all agree, and few subscriptions move when a process comes or goes."""
    return max(servers, key=lambda server: hashlib.sha256(f"{server} {id}".encode()).digest())
