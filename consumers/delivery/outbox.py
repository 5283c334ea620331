"""Which message is tried next, and what follows an attempt. No I/O, and no clock."""

from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.planner import worst_first
from state.alerting.delivery_state import DeliveryState, Failure, Message
from state.alerting.stored import stamp

_FIRST_PAUSE, _LONGEST_PAUSE = 2, 60
_LONGEST_HOLD = 600
_MOST_MESSAGES = 100
MOST_ALERTS = 10_000
"""In the outbox, and again in batches."""


def room_in(state: DeliveryState) -> tuple[int, int]:
    """How many more messages and alerts it may take. The rest wait in the log."""
    held = sum(len(message.alerts) for message in state.outbox)
    return max(_MOST_MESSAGES - len(state.outbox), 0), max(MOST_ALERTS - held, 0)


def batched_in(state: DeliveryState) -> int:
    return sum(len(group.waiting) for group in state.groups.values())


def next_message(state: DeliveryState, now: float) -> Message | None:
    """News before retries, and the worst first; but no resolved notice overtakes its alert."""
    if now < state.held_until or not any(message.due <= now for message in state.outbox):
        return None
    ready, earlier = [], set[str]()
    for message in state.outbox:
        if message.due <= now and earlier.isdisjoint(alert.resolves for alert in message.alerts):
            ready.append(message)
        earlier.update(alert.id for alert in message.alerts)
    return min(ready, key=lambda one: (one.attempts, worst_first(one.alerts[0])), default=None)


def delivered(state: DeliveryState, message: Message, now: float) -> None:
    state.outbox.remove(message)
    state.stats.sent += 1
    state.stats.last_sent, state.stats.last_error = stamp(now), None


def refused(
    state: DeliveryState, message: Message, error: Undelivered, now: float, retry_for: float
) -> Failure | None:
    """Plan a retry, or give the message up once it is older than `retry_for`."""
    message.attempts += 1
    state.stats.last_error = str(error)
    state.held_until = now + min(error.retry_after, _LONGEST_HOLD)
    # A message that waited out a stopped server still gets its first retry.
    if now >= message.created + retry_for and (message.attempts > 1 or not retry_for):
        state.outbox.remove(message)
        return Failure(message.id, stamp(now), message.attempts, str(error), message.alerts)
    message.due = now + min(_FIRST_PAUSE * 2 ** min(message.attempts - 1, 10), _LONGEST_PAUSE)
    return None
