"""What an explanation is made of. These are also its JSON."""

from typing import Literal

import msgspec

from state.alert_log import Notice

Outcome = Literal[
    "sent", "waiting", "failed", "filter", "cooldown", "silence", "pause", "history", "not_sent"
]


class Finding(msgspec.Struct, frozen=True):
    topic: str
    """A word for programs, such as `warm_up` or `late`."""
    text: str


class Delivery(msgspec.Struct, frozen=True):
    """What became of one alert at one subscription."""

    subscription: str
    name: str
    outcome: Outcome
    inferred: bool
    """It is not on record, but follows from the subscription as it is now."""
    text: str


class ExplainedAlert(msgspec.Struct, frozen=True):
    alert: Notice
    deliveries: list[Delivery]


class Explanation(msgspec.Struct, frozen=True):
    symbol: str
    findings: list[Finding]
    alerts: list[ExplainedAlert]
    """Oldest first."""
