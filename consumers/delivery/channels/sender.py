"""Sending one message by a subscription's channel, inside the guard."""

import importlib
from collections.abc import Sequence
from urllib.parse import urlsplit

from consumers.delivery.addresses import AllowList, address_of
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.connection_guard import refusal_of, run_guarded
from state.alert_log import Notice
from state.alerting.forms import FieldError
from state.alerting.subscription import Subscription, SubscriptionConfig

# Imported when first used: Apprise is slow to load.
_MODULES = {"webhook": "webhook", "alertmanager": "alertmanager", "apprise": "services"}


class Sender:
    def __init__(self, allowed: AllowList, seconds: float = 15) -> None:
        self._allowed, self._seconds = allowed, seconds

    def send(
        self,
        subscription: Subscription,
        id: str,
        alerts: Sequence[Notice],
        accepted: set[str] | None = None,
    ) -> None:
        """Blocks until it is delivered, or raises `Undelivered` within the time limit.

        `accepted` gains a receipt for each recipient that takes it. Given again, it spares them.
        """
        name = _MODULES[subscription.channel or "webhook"]
        name = "incidents" if subscription.opens_incidents else name
        channel = importlib.import_module(f"{__package__}.{name}")

        def attempt() -> None:
            try:
                channel.send(subscription, id, alerts, set() if accepted is None else accepted)
            except Undelivered:
                raise
            except FieldError as error:
                raise Undelivered(str(error)) from None
            except Exception as error:  # Of a hundred plugins; its text may hold the URL.
                raise Undelivered(f"sending failed with a {type(error).__name__}") from None

        run_guarded(attempt, self._allowed, self._seconds)

    def check(self, config: SubscriptionConfig) -> None:
        """Refuse now what could never be delivered. May block to look up a name."""
        parts = urlsplit(config.url)
        host, port = parts.hostname or "", None
        if config.channel == "apprise":
            from consumers.delivery.channels.services import service_of

            service_of(config.url)
            # What stands in the host's place may be a token, which must not be looked up.
            addresses = [host] if address_of(host) else []
        else:
            addresses = [host] if address_of(host) else list(self._allowed.resolve(host))
            port = parts.port or (443 if parts.scheme == "https" else 80)
        if addresses and not any(self._allowed.admits(address, port) for address in addresses):
            raise FieldError("url", refusal_of(addresses[0]))
