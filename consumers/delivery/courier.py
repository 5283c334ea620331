"""One subscription's delivery: from the log, through its agenda, to its channel."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from consumers import journal
from consumers.delivery import outbox
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.planner import Planner
from consumers.delivery.shared_reads import SharedReads
from state.alert_log import Notice, past
from state.alerting.agenda import Failure, Message
from state.alerting.roster import Hold
from state.alerting.subscription import Subscription

Send = Callable[[Subscription, str, list[Notice]], None]

_FOLLOW_UP_SECONDS = 0.5
_SAVE_SECONDS = 2


@dataclass
class Courier:
    """After `turn` has failed, drop the object and claim the subscription anew."""

    subscription: Subscription
    hold: Hold
    reads: SharedReads
    send: Send
    clock: Callable[[], float] = time.time

    def __post_init__(self) -> None:
        self._next_follow_up = self._next_save = 0.0
        self._saved_to = self.hold.agenda.read_to
        self._may_warn = journal.Occasionally()

    def turn(self) -> bool:
        """Whether it tried a message. Blocks on Redis and on the receiver."""
        now, agenda = self.clock(), self.hold.agenda
        # A message is saved before it is sent, so that a crash repeats it under the same id.
        # What was only read need not be saved at once: it is read again.
        if self._plan(now) or (agenda.read_to != self._saved_to and now >= self._next_save):
            self.save()
        if self.subscription.paused or not (message := outbox.next_message(agenda, now)):
            return False
        self._attempt(message)
        return True

    def _plan(self, now: float) -> bool:
        agenda, reads = self.hold.agenda, self.reads
        if not (room := outbox.room_in(agenda)) and not self.subscription.paused:
            return False
        entries = reads.log.after(agenda.read_to, reads.head(), room or 1000)
        # Read afresh beside news, so that a silence holds from the moment it is made.
        silences = reads.silences(afresh=bool(entries))
        planner = Planner(self.subscription, agenda, silences, now)
        planner.take(entry.notice() for entry in entries)
        agenda.read_to = past(agenda.read_to, entries)
        if now >= self._next_follow_up:
            planner.follow_up(reads.acknowledgements.among)
            self._next_follow_up = now + _FOLLOW_UP_SECONDS
        messages = planner.compose()
        agenda.outbox += messages
        return bool(messages)

    def _attempt(self, message: Message) -> None:
        agenda, subscription, failure = self.hold.agenda, self.subscription, None
        try:
            self.send(subscription, message.id, message.alerts)
        except Undelivered as error:
            patience = subscription.seconds("retry_for")
            failure = outbox.refused(agenda, message, error, self.clock(), patience)
            figures = {"subscription": subscription.id, "message_id": message.id}
            if failure:
                text = f"{subscription.id}: gave up on {message.id}: {error}"
                journal.error("delivery_failed", text, **figures)
            elif self._may_warn():
                journal.warning("retrying", f"{subscription.id}: will retry: {error}", **figures)
        else:
            outbox.delivered(agenda, message, self.clock())
        self.save(failure)

    def save(self, failure: Failure | None = None) -> None:
        agenda = self.hold.agenda
        agenda.tally.waiting = len(agenda.outbox)
        self.hold.save(failure)
        self._saved_to, self._next_save = agenda.read_to, self.clock() + _SAVE_SECONDS
