"""The rules that make a subscriber's last notice on each topic true. No I/O, and no clock.

A topic is one kind of condition on one symbol. Its last notice says `firing` exactly when some
alert of the topic still fires, so a receiver may go by alert id, or by kind and symbol.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from msgspec.structs import replace

from consumers.delivery.magnitude import worst_first
from monitor.alerts.kinds import LOSSES
from state.alert_log import Notice
from state.alerting.delivery_state import DeliveryState
from state.alerting.filters import is_about_many

Topic: TypeAlias = tuple[str | None, ...]


def topic_of(alert: Notice) -> Topic:
    """A loss never resolves, so each is a topic of its own.

    Both sides share a topic, since a receiver that goes by kind and symbol cannot tell them apart.
    """
    if alert.kind in LOSSES:
        return (alert.id,)
    return alert.kind, alert.symbol, alert.cause if is_about_many(alert) else None


def in_sending_order(alerts: Iterable[Notice]) -> list[Notice]:
    """The worst topic first. The notices of one topic keep their order."""
    topics: dict[Topic, list[Notice]] = {}
    for alert in alerts:
        topics.setdefault(topic_of(alert), []).append(alert)
    ordered = sorted(topics.values(), key=lambda notices: min(map(worst_first, notices)))
    return [alert for notices in ordered for alert in notices]


def ending_true(alerts: Sequence[Notice], state: DeliveryState) -> list[Notice]:
    """Where a topic or an id would end on a resolution, add a reminder of what still fires."""
    by_topic = {topic_of(alert): alert for alert in alerts}
    by_id = {alert.resolves or alert.id: alert for alert in alerts}
    ended: set[Topic | str] = {key for key, last in by_topic.items() if last.resolves}
    ended.update(id for id, last in by_id.items() if last.resolves)  # It may recur after a reset.
    firing = [
        one.alert
        for id, one in (state.active.items() if ended else ())
        if one.notified_at is not None and (id in ended or topic_of(one.alert) in ended)
    ]
    waiting = _waiting_news(state) if firing else set()
    reminders = [replace(alert, reminder=True) for alert in firing if alert.id not in waiting]
    return in_sending_order([*alerts, *reminders])


def is_outdated(alert: Notice, state: DeliveryState) -> bool:
    """Whether it says that a condition fires which has since resolved."""
    if alert.kind in LOSSES or alert.resolves:
        return False
    # One that is active and unsent has fired anew, and the planner will send that.
    return alert.id not in state.active or state.active[alert.id].notified_at is None


def brought_up_to_date(alerts: Iterable[Notice], state: DeliveryState) -> list[Notice]:
    """Old notices, made fit to arrive after newer ones."""
    waiting = _waiting_news(state)
    current = [one for one in alerts if not (is_outdated(one, state) or one.id in waiting)]
    return ending_true(current, state)


def _waiting_news(state: DeliveryState) -> set[str]:
    """The ids of the alerts in a batch, which will follow by themselves."""
    waiting = (alert for group in state.groups.values() for alert in group.waiting)
    return {alert.id for alert in waiting if not (alert.reminder or alert.resolves)}
