"""A notifier on a real store, with a clock and a channel that the test controls."""

import time

from msgspec.structs import asdict

from consumers.delivery.cached_reads import CachedReads
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.notifier import Notifier
from consumers.delivery.subscription_service import SubscriptionService
from state.alerting.leases import DeliveryLeases
from state.alerting.silences import Silences
from state.alerting.subscription import Subscription, config_of
from tests.servers.ports import HOST


def subscription_to(url, **config):
    """One that is in no store."""
    fields = asdict(config_of({"url": url, **config}))
    return Subscription(**fields, id="sub_1", created="2026-01-05T14:00:00Z")


class Subscriber:
    """Its notifier is made anew from Redis at every step, so each test covers restarts too.

    With `is_connected`, messages go out by the real channel.
    """

    def __init__(self, store, config, is_connected=False):
        self._is_connected = is_connected
        self.store, self.service, self._leases = (
            store,
            SubscriptionService(store, [HOST]),
            DeliveryLeases(store),
        )
        self.id = self.service.subscribe({"url": f"http://{HOST}/never-called", **config})["id"]
        self.now = float(int(time.time()))
        self.silences = Silences(store, lambda: self.now)
        self.refuses, self.attempts = lambda alerts: None, []
        self._leases.keep_alive()

    def after(self, seconds=0, **options):
        """The messages that arrive at once, when this much more time has passed."""
        self.now += seconds
        self._arrived = []
        subscription, lease = self.service.subscriptions.get(self.id), self._leases.claim(self.id)
        reads = CachedReads(self.store, lambda: self.now)
        notifier = Notifier(subscription, lease, reads, self._send, lambda: self.now, **options)
        while notifier.step():
            pass
        return self._arrived

    def stats(self):
        return self.service.subscriptions.stats(self.id)

    def failures(self):
        subscriptions = self.service.subscriptions
        return subscriptions.failures(self.id, subscriptions.failed_ids(self.id))

    def _send(self, subscription, id, alerts, accepted):
        self.attempts.append((self.now, id))
        if error := self.refuses(alerts):
            raise error if isinstance(error, Undelivered) else Undelivered("it answered 500")
        if self._is_connected:
            self.service.sender.send(subscription, id, alerts, accepted)
        self._arrived.append(alerts)
