"""Runs a courier for each subscription that falls to this process, each in a thread of its own."""

import contextlib
import hashlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence

from prometheus_client import CollectorRegistry, Counter, Gauge

from consumers import journal
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.courier import Courier, Send
from consumers.delivery.shared_reads import POLL_SECONDS, SharedReads
from monitor.errors import TailwatchError
from state.alert_log import Notice
from state.alerting.roster import Roster
from state.alerting.subscription import Subscription
from state.alerting.subscriptions import Subscriptions
from state.lease import LeaseLost
from state.store import Store

_ROUND_SECONDS = 0.5
_PARTING_SECONDS = 5
_STUCK_SECONDS = 10


class _Route(threading.Thread):
    def __init__(self, courier: Courier, on_fault: Callable[[str], None]) -> None:
        super().__init__(daemon=True)
        self.courier, self._on_fault = courier, on_fault
        self.handing_over, self.parting = threading.Event(), threading.Event()

    def run(self) -> None:
        try:
            while not self.handing_over.is_set():
                if not self.courier.turn():
                    self.handing_over.wait(POLL_SECONDS)
            while self.parting.is_set() and self.courier.turn():
                pass
            self.courier.save()
            self.courier.hold.release()
        except LeaseLost:
            pass
        except TailwatchError as error:
            self._on_fault(str(error))


class Dispatcher:
    """`on_joining` is called at the start, and again whenever Redis has lost its data."""

    def __init__(
        self,
        store: Store,
        reads: SharedReads,
        send: Send,
        registry: CollectorRegistry,
        on_joining: Callable[[], None] = lambda: None,
    ) -> None:
        self._roster, self._subscriptions = Roster(store), Subscriptions(store)
        self._reads, self._send, self._on_joining = reads, send, on_joining
        self._routes: dict[str, _Route] = {}
        self._has_joined = False
        self._stopping, self._may_warn = threading.Event(), journal.Occasionally()
        self._faults: list[str] = []
        self._last_round = time.monotonic()
        meaning, labels = "Attempts to deliver a message.", ["channel", "outcome"]
        self._attempts = Counter("tailwatch_deliveries", meaning, labels, registry=registry)
        held = Gauge("tailwatch_subscriptions", "Delivered by this process.", registry=registry)
        held.set_function(lambda: len(self._routes))
        waiting = Gauge("tailwatch_outbox_messages", "Not yet delivered.", registry=registry)
        waiting.set_function(self._unsent)

    @contextlib.contextmanager
    def running(self, is_finished: Callable[[], bool] = lambda: False) -> Iterator[None]:
        """On leaving, blocks for a few seconds at most while the messages that are due go out.

        With `is_finished()`, so do the batches.
        """
        self._join()
        thread = threading.Thread(target=self._keep_sharing, args=(is_finished,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join(_PARTING_SECONDS + 1)
            if unsent := self._unsent():
                message = f"{unsent:,} messages are undelivered; they wait in the store"
                journal.warning("undelivered", message, count=unsent)

    def faults(self) -> list[str]:
        is_stuck = time.monotonic() > self._last_round + _STUCK_SECONDS
        return ["Redis has not answered lately"] if is_stuck else self._faults

    def _unsent(self) -> int:
        return sum(len(route.courier.hold.agenda.outbox) for route in self._routes.copy().values())

    def _join(self) -> list[str]:
        is_new, servers = self._roster.attend()
        if is_new and self._has_joined:
            message = "Redis has lost its data; subscriptions that no settings file has are gone"
            journal.error("subscriptions_lost", message)
        if is_new or not self._has_joined:
            self._has_joined = False
            self._on_joining()
            self._has_joined = True
        return servers

    def _keep_sharing(self, is_finished: Callable[[], bool]) -> None:
        while True:
            try:
                self._faults = self._share()
            except TailwatchError as error:
                self._faults = [str(error)]
            self._last_round = time.monotonic()
            for fault in self._faults:
                self._warn(fault)
            if self._stopping.wait(_ROUND_SECONDS):
                return self._part(is_finished())

    def _share(self) -> list[str]:
        """Gives the faults of single subscriptions, which stop no other."""
        servers, name = self._join(), self._roster.name
        readable, faults = self._subscriptions.readable()
        ours = {one.id: one for one in readable if _owner_of(one.id, servers) == name}
        self._routes = {id: route for id, route in self._routes.items() if route.is_alive()}
        for id, route in self._routes.items():
            if id in ours:
                route.courier.subscription = ours[id]
            else:
                route.handing_over.set()
        for id in ours.keys() - self._routes.keys():
            try:
                hold = self._roster.claim(id)
            except TailwatchError as error:
                faults.append(str(error))
                continue
            if hold:
                route = _Route(Courier(ours[id], hold, self._reads, self._counted), self._warn)
                route.start()
                self._routes[id] = route
        return faults

    def _counted(self, subscription: Subscription, id: str, alerts: list[Notice]) -> None:
        try:
            self._send(subscription, id, alerts)
        except Undelivered:
            self._attempts.labels(subscription.channel, "failed").inc()
            raise
        self._attempts.labels(subscription.channel, "delivered").inc()

    def _warn(self, fault: str) -> None:
        if self._may_warn():
            journal.warning("delivery_waiting", f"alert delivery waits: {fault}")

    def _part(self, is_finished: bool) -> None:
        deadline, routes = time.monotonic() + _PARTING_SECONDS, list(self._routes.values())
        with contextlib.suppress(TailwatchError):
            self._reads.head(afresh=True)
        for route in routes:
            route.courier.may_batch = not is_finished
            route.parting.set()
            route.handing_over.set()
        for route in routes:
            route.join(max(deadline - time.monotonic(), 0))
            route.parting.clear()
        with contextlib.suppress(TailwatchError):
            self._roster.leave()


def _owner_of(id: str, servers: Sequence[str]) -> str:
    """Rendezvous hashing: all agree, and few subscriptions move when a process comes or goes."""
    return max(servers, key=lambda server: hashlib.sha256(f"{server} {id}".encode()).digest())
