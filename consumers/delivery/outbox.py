"""Which message is tried next, and what follows an attempt. No I/O, and no clock."""

from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.planner import worst_first
from state.alerting.agenda import Agenda, Failure, Message
from state.alerting.stored import stamp

_FIRST_PAUSE, _LONGEST_PAUSE = 2, 60
_LONGEST_HOLD = 600
_MOST_MESSAGES = 100
MOST_ALERTS = 10_000
"""In the outbox, and again in batches."""


def room_in(agenda: Agenda) -> tuple[int, int]:
    """How many more messages and alerts it may take. The rest wait in the log."""
    held = sum(len(message.alerts) for message in agenda.outbox)
    return max(_MOST_MESSAGES - len(agenda.outbox), 0), max(MOST_ALERTS - held, 0)


def batched_in(agenda: Agenda) -> int:
    return sum(len(group.waiting) for group in agenda.groups.values())


def next_message(agenda: Agenda, now: float) -> Message | None:
    """News before retries, and the worst first; but no resolved notice overtakes its alert."""
    if now < agenda.held_until or not any(message.due <= now for message in agenda.outbox):
        return None
    ready, earlier = [], set[str]()
    for message in agenda.outbox:
        if message.due <= now and earlier.isdisjoint(alert.resolves for alert in message.alerts):
            ready.append(message)
        earlier.update(alert.id for alert in message.alerts)
    return min(ready, key=lambda one: (one.attempts, worst_first(one.alerts[0])), default=None)


def delivered(agenda: Agenda, message: Message, now: float) -> None:
    agenda.outbox.remove(message)
    agenda.tally.sent += 1
    agenda.tally.last_sent, agenda.tally.last_error = stamp(now), None


def refused(
    agenda: Agenda, message: Message, error: Undelivered, now: float, patience: float
) -> Failure | None:
    """Plan a retry, or give the message up once it is older than `patience`."""
    message.attempts += 1
    agenda.tally.last_error = str(error)
    agenda.held_until = now + min(error.retry_after, _LONGEST_HOLD)
    # A message that waited out a stopped server still gets its first retry.
    if now >= message.created + patience and (message.attempts > 1 or not patience):
        agenda.outbox.remove(message)
        return Failure(message.id, stamp(now), message.attempts, str(error), message.alerts)
    message.due = now + min(_FIRST_PAUSE * 2 ** min(message.attempts - 1, 10), _LONGEST_PAUSE)
    return None
