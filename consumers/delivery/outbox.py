"""Which message is tried next, and what follows an attempt. No I/O, and no clock."""

import itertools
from collections.abc import Sequence

from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.magnitude import worst_first
from consumers.delivery.ordering import Topic, brought_up_to_date, is_outdated, topic_of
from consumers.delivery.planner import LONGEST_MESSAGE, subject_of
from monitor.alerts.alert import id_of
from monitor.alerts.kinds import LOSSES
from state.alerting.delivery_state import DeliveryState, Failure, Message
from state.alerting.silences import Silence
from state.alerting.stored import stamp

_FIRST_PAUSE = 2
_LONGEST_PAUSE = 60
_LONGEST_HOLD = 600
_MOST_MESSAGES = 100
MOST_ALERTS = 10_000
"""In the outbox, again in batches, and again among the overdue resolutions."""


def room_in(state: DeliveryState) -> tuple[int, int]:
    """How many more messages and alerts it may take. The rest wait in the log."""
    held = sum(len(message.alerts) for message in state.outbox)
    return max(_MOST_MESSAGES - len(state.outbox), 0), max(MOST_ALERTS - held, 0)


def batched_in(state: DeliveryState) -> int:
    return sum(len(group.waiting) for group in state.groups.values())


def next_message(state: DeliveryState, now: float) -> Message | None:
    """News before retries, and the worst first.

    A message never overtakes one that says the opposite about one of its topics.
    """
    if now < state.held_until or not any(message.due <= now for message in state.outbox):
        return None
    ready = []
    opposed: set[tuple[Topic, bool]] = set()
    for message in state.outbox:
        says = {(topic_of(alert), not alert.resolves) for alert in message.alerts}
        if message.due <= now and opposed.isdisjoint(says):
            ready.append(message)
        opposed.update((topic, not is_firing) for topic, is_firing in says)
    return min(ready, key=_priority_of, default=None)


def _priority_of(message: Message) -> tuple[int, tuple[float, ...]]:
    return message.attempts, min(map(worst_first, message.alerts))


def catch_up_message(
    state: DeliveryState, subscription_id: str, silences: Sequence[Silence], now: float
) -> Message | None:
    """The overdue notices that are still true, if it is time to try them again.

    It never enters the outbox, so it holds up no news, and is not listed as failed a second time.
    """
    if not state.overdue or now < max(state.overdue_at, state.held_until):
        return None
    state.overdue = {id: one for id, one in state.overdue.items() if not is_outdated(one, state)}
    wanted = (
        alert
        for alert in state.overdue.values()
        if alert.resolves or not any(silence.covers(alert) for silence in silences)
    )
    # Half, to leave room for the reminders that follow resolutions.
    alerts = brought_up_to_date(itertools.islice(wanted, LONGEST_MESSAGE // 2), state)
    if not alerts:
        state.overdue_at = now + _LONGEST_PAUSE
        return None
    # The same notices keep one id, so that a receiver which answers too late can drop the repeats.
    content = " ".join([subscription_id, str(state.stats.sent), *(one.id for one in alerts)])
    return Message(f"msg_{id_of(content)}", alerts, now, now)


def delivered(state: DeliveryState, message: Message, now: float) -> None:
    if message in state.outbox:
        state.outbox.remove(message)
    for alert in message.alerts:
        state.overdue.pop(alert.id, None)
    state.stats.count_sent(stamp(now))


def refused(
    state: DeliveryState, message: Message, error: Undelivered, now: float, retry_for: float
) -> Failure | None:
    """Plan a retry, or give the message up once it is older than `retry_for`."""
    message.attempts += 1
    state.stats.last_error = str(error)
    state.held_until = now + min(error.retry_after, _LONGEST_HOLD)
    if message not in state.outbox:
        state.overdue_at = now + _LONGEST_PAUSE
        return None
    # A message that waited out a stopped server still gets its first retry.
    if now >= message.created + retry_for and (message.attempts > 1 or not retry_for):
        _give_up(state, message, now)
        return Failure(message.id, stamp(now), message.attempts, str(error), message.alerts)
    message.due = now + min(_FIRST_PAUSE * 2 ** min(message.attempts - 1, 10), _LONGEST_PAUSE)
    return None


def _give_up(state: DeliveryState, message: Message, now: float) -> None:
    """What it said of conditions is still owed, and its losses must not hold back the next."""
    state.outbox.remove(message)
    if not state.overdue:
        state.overdue_at = now + _LONGEST_PAUSE
    for alert in message.alerts:
        if alert.kind not in LOSSES:
            state.overdue.setdefault(alert.id, alert)
        elif not alert.reminder and (cooldown := state.cooldowns.get(subject_of(alert))):
            cooldown.until = now
    resolutions = [id for id, alert in state.overdue.items() if alert.resolves]
    for id in resolutions[:-MOST_ALERTS]:
        del state.overdue[id]
