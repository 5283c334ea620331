"""The API's own records."""

from typing import Any

from msgspec import Struct

from consumers.wire.ticks import TickFields
from state.alert_log import Notice
from state.alerting.delivery_state import DeliveryStats, Failure
from state.alerting.silences import Silence
from state.alerting.subscription import Subscription


class Error(Struct):
    detail: str
    field: str | None


class Info(Struct):
    version: str
    namespace: str
    bar: str | None
    model: str | None
    may_write: bool
    is_simulated: bool


class Tick(TickFields):
    __doc__ = TickFields.__doc__


class Rejected(Struct):
    index: int
    reason: str


class Taken(Struct):
    """`late` is null where the ticks go on to Kafka."""

    accepted: int
    late: int | None
    rejected: list[Rejected]


class Status(Struct):
    """Also has `var_99`, `es_99` and the rolling statistics, for each level."""

    symbol: str
    time: str
    price: float | None
    move: float | None
    sigma: float | None
    window: int
    bars: int
    ticks: int
    late: int
    stale: bool
    model: dict[str, Any]


class SeriesPage(Struct):
    series: list[Status]
    next: str | None


class AlertPage(Struct):
    """Oldest first. `next` leads to older ones, and `head` starts a stream of newer ones."""

    alerts: list[Notice]
    next: str | None
    head: str


class Acknowledged(Struct):
    id: str
    acknowledged: str


class SubscriptionState(Subscription, frozen=True, kw_only=True):
    """`url` and `secret` are masked, except in the answer that creates it."""

    delivery: DeliveryStats


class SubscriptionPage(Struct):
    subscriptions: list[SubscriptionState]
    next: str | None


class FailurePage(Struct):
    failures: list[Failure]
    next: str | None


class Delivered(Struct):
    delivered: bool = True


class SilencePage(Struct):
    silences: list[Silence]
    next: str | None


class Readiness(Struct):
    status: str
    faults: list[str] = []
