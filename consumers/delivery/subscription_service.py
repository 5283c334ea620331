"""Managing subscriptions, alike for the API, the commands and the settings file."""

import hashlib
import time
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from consumers.delivery.addresses import AllowList
from consumers.delivery.channels.sender import Sender
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.ordering import brought_up_to_date
from consumers.delivery.outbox import may_halve
from consumers.delivery.splitting import halves
from state.alert_log import Notice
from state.alerting.forms import Conflict, FieldError, NotFound
from state.alerting.rotation import Rotation, rotated, rotation_of
from state.alerting.stored import new_id, stamp
from state.alerting.subscription import Subscription, SubscriptionConfig, config_of
from state.alerting.subscriptions import Subscriptions
from state.store import Store

_READ_ONLY = ("id", "created", "source", "old_secrets", "delivery")
"""So that what was read can be edited and sent back."""


class SubscriptionService:
    """Every method blocks on Redis, and those that send also on the receiver."""

    def __init__(self, store: Store, allowed: Iterable[str]) -> None:
        self.subscriptions, self.sender = Subscriptions(store), Sender(AllowList(allowed))

    def describe(self, subscription: Subscription) -> dict[str, Any]:
        stats = self.subscriptions.stats(subscription.id)
        return subscription.masked() | {"delivery": msgspec.to_builtins(stats)}

    def subscribe(self, given: Mapping[str, object]) -> dict[str, Any]:
        """The only answer that has the URL and this secret in full."""
        config = config_of(given)
        self.sender.check(config)
        subscription = Subscription(**asdict(config), id=new_id("sub"), created=stamp(time.time()))
        self.subscriptions.add(subscription)
        return self.describe(subscription) | {"url": config.url, "secret": config.secret}

    def change(self, id: str, given: Mapping[str, object]) -> dict[str, Any]:
        """A field given as None goes back to its default. A mask stands for what it hides."""
        old = self.changeable(id)
        masks = {name: old.masked()[name] for name in ("url", "secret")}
        changes = {k: v for k, v in given.items() if k not in masks or v != masks[k]}
        changes = {name: value for name, value in changes.items() if name not in _READ_ONLY}
        if changes.get("channel", old.channel) != old.channel:
            raise FieldError("channel", "cannot change; make a new subscription")
        if "secret" in changes and not changes["secret"]:
            raise FieldError("secret", "give the new one, or leave the field out")
        config = config_of(old.config() | changes)
        if config.url != old.url:
            self.sender.check(config)
        kept = old.old_secrets if config.secret == old.secret else ()
        subscription = replace(old, **asdict(config), old_secrets=kept)
        self.subscriptions.change(subscription)
        return self.describe(subscription)

    def rotate(self, id: str, given: Mapping[str, object]) -> dict[str, Any]:
        """The only answer that has the new secret in full."""
        subscription = rotated(self.changeable(id), rotation_of(given), datetime.now(UTC))
        self.subscriptions.change(subscription)
        return self.describe(subscription) | {"secret": subscription.secret}

    def changeable(self, id: str) -> Subscription:
        if (subscription := self.subscriptions.get(id)).source == "file":
            raise Conflict(f"subscription {id} comes from the settings file; change it there")
        return subscription

    def checked(self, tables: Mapping[str, Mapping[str, object]]) -> dict[str, SubscriptionConfig]:
        """The settings file's subscriptions, by name."""
        declared = {}
        for name, table in tables.items():
            try:
                declared[name] = config = config_of({"name": name, **table})
                self.sender.check(config)
                if config.channel == "webhook" and not table.get("secret"):
                    raise FieldError("secret", "is required; `openssl rand -base64 32` makes one")
            except FieldError as error:
                raise FieldError(f"subscriptions.{name}.{error.field}", error.fault) from None
        return declared

    def declare(self, declared: Mapping[str, SubscriptionConfig]) -> None:
        """Make the subscriptions that come from the settings file exactly these."""
        ids = {f"sub_{hashlib.sha256(name.encode()).hexdigest()[:22]}": name for name in declared}
        stored = {one.id: one for one in self.subscriptions.all() if one.source == "file"}
        for id in stored.keys() - ids.keys():
            self.subscriptions.remove(id)
        for id, name in ids.items():
            config = declared[name]
            new = Subscription(**asdict(config), id=id, created=stamp(time.time()), source="file")
            if old := stored.get(id):
                if config.secret and old.secret not in ("", config.secret):
                    old = rotated(old, Rotation(secret=config.secret), datetime.now(UTC))
                kept = old.old_secrets if config.secret else ()
                new = replace(new, created=old.created, old_secrets=kept)
            self.subscriptions.add(new)

    def test(self, id: str) -> None:
        message_id = new_id("msg")
        alert = Notice(
            message_id,
            "test",
            "TEST",
            stamp(time.time()),
            "info",
            "firing",
            "This is a test message from Tailwatch",
        )
        self.sender.send(self.subscriptions.get(id), message_id, [alert])

    def resend(self, id: str, message_id: str) -> bool:
        """Gives False if all that it said is out of date, so that nothing was sent.

        It stays listed if the receiver refuses it. Recipients that have it are passed over.
        """
        subscription = self.subscriptions.get(id)
        if not (failure := self.subscriptions.stored_failure(id, message_id)):
            raise NotFound(f"subscription {id} has no failed message {message_id!r:.60}")
        if alerts := brought_up_to_date(failure.alerts, self.subscriptions.delivery_state(id)):
            try:
                self._send_in_halves(subscription, message_id, alerts, failure.accepted)
            except Undelivered:
                self.subscriptions.change_failure(id, failure)
                raise
        self.subscriptions.forget_failure(id, message_id)
        return bool(alerts)

    def _send_in_halves(
        self, subscription: Subscription, id: str, alerts: list[Notice], accepted: set[str]
    ) -> None:
        """Whole, unless the receiver finds it too large."""
        try:
            self.sender.send(subscription, id, alerts, accepted)
        except Undelivered as error:
            if not may_halve(error, alerts, accepted):
                raise
            for half in halves(id, alerts):
                self._send_in_halves(subscription, *half, set())
