"""Webhooks, signed as the Standard Webhooks specification says."""

from collections.abc import Sequence
from datetime import UTC, datetime

import msgspec
from standardwebhooks import Webhook

from consumers.delivery.channels.http import post
from state.alert_log import Notice
from state.alerting.subscription import Subscription


def send(subscription: Subscription, id: str, alerts: Sequence[Notice], _: set[str]) -> None:
    body = msgspec.json.encode({"alerts": alerts})
    now = datetime.now(UTC)
    secrets = subscription.secret, *(one.secret for one in subscription.overlapping(now))
    headers = {
        "webhook-id": id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Webhook(one).sign(id, now, body) for one in secrets),
    }
    post(subscription.url, body, headers)
