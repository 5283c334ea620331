"""Which message is tried next, and what follows an attempt. No I/O, and no clock."""

import itertools
from collections.abc import Sequence
from http import HTTPStatus

from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.magnitude import worst_first
from consumers.delivery.ordering import Topic, brought_up_to_date, is_outdated, topic_of
from consumers.delivery.planner import subject_of
from consumers.delivery.splitting import LARGEST_BODY, LONGEST_MESSAGE, halves, split
from monitor.alerts.alert import id_of
from monitor.alerts.kinds import LOSSES
from state.alert_log import Notice
from state.alerting.delivery_state import DeliveryState, Message, StoredFailure
from state.alerting.silences import Silence
from state.alerting.stored import stamp
from state.alerting.subscription import Subscription

_FIRST_PAUSE = 2
_LONGEST_PAUSE = 60
_LONGEST_HOLD = 600
_MOST_MESSAGES = 100
MOST_ALERTS = 10_000
"""In the outbox, again in batches, and again among the overdue resolutions."""


def room_in(state: DeliveryState, subscription: Subscription) -> tuple[int, int]:
    """How many more messages and alerts it may take. The rest wait in the log."""
    held = sum(len(message.alerts) for message in state.outbox)
    # Each incident is a message, and a crash must not wait in the log behind a hundred of them.
    most_messages = MOST_ALERTS if subscription.opens_incidents else _MOST_MESSAGES
    return max(most_messages - len(state.outbox), 0), max(MOST_ALERTS - held, 0)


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
        says = _statements_of(message)
        if message.due <= now and opposed.isdisjoint(says):
            ready.append(message)
        opposed.update((topic, not is_firing) for topic, is_firing in says)
    return min(ready, key=_priority_of, default=None)


def _statements_of(message: Message) -> set[tuple[Topic, bool]]:
    """Each topic, with whether it fires."""
    return {(topic_of(alert), not alert.resolves) for alert in message.alerts}


def _priority_of(message: Message) -> tuple[int, tuple[float, ...]]:
    return message.attempts, min(map(worst_first, message.alerts))


def catch_up_message(
    state: DeliveryState, subscription: Subscription, silences: Sequence[Silence], now: float
) -> Message | None:
    """The overdue notices that are still true, if it is time to try them again.

    It stays out of the outbox, so it holds up no news, and is not listed as failed a second time.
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
    first = list(itertools.islice(wanted, LONGEST_MESSAGE // 2))
    parts = split(subscription, first, LARGEST_BODY // 2)
    alerts = brought_up_to_date(parts[0] if parts else [], state)
    if not alerts:
        state.overdue_at = now + _LONGEST_PAUSE
        return None
    # The same notices keep one id, so that a receiver which answers too late can drop the repeats.
    content = " ".join([subscription.id, str(state.stats.sent), *(one.id for one in alerts)])
    return Message(f"msg_{id_of(content)}", alerts, now, now)


def delivered(state: DeliveryState, message: Message, now: float) -> None:
    if message in state.outbox:
        state.outbox.remove(message)
    for alert in message.alerts:
        state.overdue.pop(alert.id, None)
    state.stats.count_sent(stamp(now))


def is_gone(error: Undelivered, accepted: set[str]) -> bool:
    """Whether the receiver wants no more messages. One recipient among several does not decide."""
    return error.status == HTTPStatus.GONE and not accepted


def may_halve(error: Undelivered, alerts: Sequence[Notice], accepted: set[str]) -> bool:
    return error.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE and len(alerts) > 1 and not accepted


def hold(state: DeliveryState, error: Undelivered, now: float, backoff: float = 0) -> None:
    """Send nothing for as long as the receiver has asked, or for `backoff` if it did not say."""
    is_limited = error.status == HTTPStatus.TOO_MANY_REQUESTS
    state.held_until = now + min(error.retry_after or backoff * is_limited, _LONGEST_HOLD)


def refused(
    state: DeliveryState, message: Message, error: Undelivered, now: float, retry_for: float
) -> StoredFailure | None:
    """Plan a retry, whole or in halves, or give the message up."""
    message.attempts += 1
    state.stats.last_error = str(error) + "; other recipients have it" * bool(message.accepted)
    backoff = min(_FIRST_PAUSE * 2 ** min(message.attempts - 1, 10), _LONGEST_PAUSE)
    hold(state, error, now, backoff)
    is_halved = may_halve(error, message.alerts, message.accepted)
    if message not in state.outbox:
        if not (is_halved or message.accepted):
            state.overdue_at = now + _LONGEST_PAUSE
            if error.status:  # It may never be accepted, so the other notices go first.
                for alert in message.alerts:
                    if owed := state.overdue.pop(alert.id, None):
                        state.overdue[alert.id] = owed
            return None
        # Only the outbox keeps halves and receipts.
        state.outbox.append(message)
        for alert in message.alerts:
            state.overdue.pop(alert.id, None)
    if is_halved:
        place = state.outbox.index(message)
        parts = halves(message.id, message.alerts)
        state.outbox[place : place + 1] = [Message(*part, message.created, now) for part in parts]
        return None
    # A message that waited out a stopped server still gets its first retry.
    is_expired = now >= message.created + retry_for and (message.attempts > 1 or not retry_for)
    if is_expired or is_gone(error, message.accepted) or _delays_others(state, message):
        _give_up(state, message, now)
        figures = stamp(now), message.attempts, state.stats.last_error
        return StoredFailure(message.id, *figures, message.alerts, message.accepted)
    message.due = now + backoff
    return None


def _delays_others(state: DeliveryState, message: Message) -> bool:
    """Whether those who have it would wait for news on account of those who refuse it."""
    if not message.accepted:
        return False
    opposite = {(topic, not is_firing) for topic, is_firing in _statements_of(message)}
    later = state.outbox[state.outbox.index(message) + 1 :]
    held = sum(len(one.alerts) for one in state.outbox)
    is_full = len(state.outbox) >= _MOST_MESSAGES or held >= MOST_ALERTS
    return is_full or any(opposite & _statements_of(one) for one in later)


def _give_up(state: DeliveryState, message: Message, now: float) -> None:
    """What it said of conditions is still owed, and its losses must not hold back the next."""
    state.outbox.remove(message)
    if message.accepted:  # To owe it still would repeat it to those who have it.
        return
    if not state.overdue or state.overdue_at <= now:  # Or its halves would come straight back.
        state.overdue_at = now + _LONGEST_PAUSE
    for alert in message.alerts:
        if alert.kind not in LOSSES:
            state.overdue.setdefault(alert.id, alert)
        elif not alert.reminder and (cooldown := state.cooldowns.get(subject_of(alert))):
            cooldown.until = now
    resolutions = [id for id, alert in state.overdue.items() if alert.resolves]
    for id in resolutions[:-MOST_ALERTS]:
        del state.overdue[id]
