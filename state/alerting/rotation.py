"""Replacing a webhook's secret, while the old one still signs for a time."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace

from monitor.times import parse_duration
from state.alerting import forms
from state.alerting.subscription import OldSecret, Subscription, secret_of

_MOST_OLD_SECRETS = 5


class Rotation(Struct, frozen=True, kw_only=True):
    overlap: Annotated[str, Meta(description="How long the old secret signs as well.")] = "24h"
    secret: Annotated[str, Meta(description="By default, a new one.")] = ""


def rotation_of(given: Mapping[str, object]) -> Rotation:
    rotation = forms.filled(Rotation, given)
    forms.checked_duration("overlap", rotation.overlap)
    return rotation


def rotated(subscription: Subscription, rotation: Rotation, now: datetime) -> Subscription:
    """Earlier overlaps carry on, but none for longer than this one."""
    if subscription.channel != "webhook":
        raise forms.Conflict(f"subscription {subscription.id} is no webhook, so it has no secret")
    secret = secret_of(rotation.secret, subscription.channel)
    overlap = timedelta(microseconds=parse_duration(rotation.overlap))
    end = (now + overlap).replace(microsecond=0)
    old = OldSecret(subscription.secret, end), *subscription.overlapping(now)
    kept = [OldSecret(one.secret, min(one.until, end)) for one in old if one.secret != secret]
    kept = kept[:_MOST_OLD_SECRETS] if overlap else []
    return replace(subscription, secret=secret, old_secrets=tuple(kept))
