"""Webhooks, signed as the Standard Webhooks specification says."""

from collections.abc import Sequence
from datetime import UTC, datetime

import msgspec
from standardwebhooks import Webhook

from consumers.delivery.channels.http import post
from state.alert_log import Notice
from state.alerting.subscription import SubscriptionConfig


def send(config: SubscriptionConfig, id: str, alerts: Sequence[Notice]) -> None:
    body, now = msgspec.json.encode({"alerts": alerts}), datetime.now(UTC)
    headers = {
        "webhook-id": id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(config.secret).sign(id, now, body),
    }
    post(config.url, body, headers)
