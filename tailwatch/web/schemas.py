"""The API's own records."""

from typing import Annotated, Any

from msgspec import UNSET, Meta, Struct, UnsetType, field

from consumers.wire.ticks import TickFields
from monitor.limits.definition import Figure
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

    close: Annotated[float, Meta(description="Another name for `price`.")] | None = None
    open: float | None = None
    high: float | None = None
    low: float | None = None
    size: Annotated[float, Meta(description="A trade's size, or a candle's volume.")] | None = None
    id: (
        Annotated[str, Meta(description="Tells a trade sent again from a new one.")] | int | None
    ) = None


class Rejected(Struct):
    index: int
    reason: str


class Taken(Struct):
    """`late` is null where the ticks go on to Kafka."""

    accepted: int
    late: int | None
    rejected: list[Rejected]


class LimitUse(Struct):
    """`state` is ok, pending, warning or exceeded. A what-if leaves it out."""

    figure: Figure
    level: float | None
    limit: float
    warning: float
    used: float | None
    state: str = ""


class Status(Struct):
    """Also has the next bar's `var_99`, `es_99` and the rolling statistics, for each level, and the
    one-day `day_var_99` and `day_es_99` at the highest. With both sides on, these and the counts of
    days come again with `short_` before their names. A status that an earlier version saved lacks
    the fields from `day_return` on."""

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
    day_return: float | None = None
    open: float | None = None
    high: float | None = None
    low: float | None = None
    tick_count: int | None = None
    size: float | None = None
    day: str | None = None
    last_day: str | None = None
    last_day_return: float | None = None
    day_window: int | None = None
    day_exceptions_99: int | None = None
    day_light_99: str | None = None
    day_exceptions_975: int | None = field(default=None, name="day_exceptions_97.5")
    day_light_975: str | None = field(default=None, name="day_light_97.5")
    limits: list[LimitUse] | UnsetType = UNSET


class JudgedDay(Struct):
    """`var` and `es` stood at the close before, at the level that was then the highest."""

    day: str
    return_: float = field(name="return")
    var: float
    es: float
    pit: float
    exception_99: bool
    exception_975: bool = field(name="exception_97.5")


class JudgedDays(Struct):
    days: list[JudgedDay]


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
