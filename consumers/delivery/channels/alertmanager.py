"""Prometheus Alertmanager's API, version 2."""

import time
from collections.abc import Sequence
from datetime import datetime
from urllib.parse import urlsplit

import msgspec

from consumers.delivery.channels.http import post
from state.alert_log import Notice
from state.alerting.stored import stamp
from state.alerting.subscription import ALERTMANAGER_PATH, SubscriptionConfig

_SHORTEST_LIFE = 300
_FIGURES = ("level", "price", "return", "var", "es", "pit", "ratio", "bars", "breaches", "count")


def send(config: SubscriptionConfig, id: str, alerts: Sequence[Notice], _: set[str]) -> None:
    parts, now = urlsplit(config.url), time.time()
    path = parts.path.rstrip("/").removesuffix(ALERTMANAGER_PATH) + ALERTMANAGER_PATH
    # It ends by itself if two reminders in a row fail to come.
    life = max(3 * config.seconds("remind") + config.seconds("batch"), _SHORTEST_LIFE)
    life = 3 * config.seconds("heartbeat") or life
    records = [_record_of(alert, now, now + life) for alert in alerts]
    post(parts._replace(path=path).geturl(), msgspec.json.encode(records))


def _record_of(alert: Notice, now: float, expiry: float) -> dict[str, object]:
    figures = alert.to_dict()
    annotations = {name: str(figures[name]) for name in _FIGURES if name in figures}
    if alert.symbols:
        annotations["symbols"] = ", ".join(alert.symbols)
    # Only there, since a new label would split the other kinds' alerts that fire across an upgrade.
    cause = {"cause": alert.cause} if alert.kind == "data" and alert.cause else {}
    return {
        # The labels are an alert's identity there, so a resolution has those of what it resolves.
        "labels": {
            "alertname": f"Tailwatch{alert.kind.capitalize()}",
            "kind": alert.kind,
            "symbol": alert.symbol,
            "severity": alert.severity,
            "id": alert.resolves or alert.id,
            **cause,
            **({"side": alert.side} if alert.side else {}),
        },
        "annotations": {"summary": alert.message} | annotations,
        "startsAt": stamp(min(datetime.fromisoformat(alert.time).timestamp(), now)),
        "endsAt": stamp(now if alert.resolves else expiry),
    }
