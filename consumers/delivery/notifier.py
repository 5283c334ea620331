"""One subscription's delivery: from the log, through its delivery state, to its channel."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from consumers import journal
from consumers.delivery import heartbeat, outbox
from consumers.delivery.cached_reads import CachedReads
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.planner import Planner
from state.alert_log import Entry, Notice, past
from state.alerting.delivery_state import Message, StoredFailure
from state.alerting.leases import DeliveryLease
from state.alerting.stored import new_id, stamp
from state.alerting.subscription import Subscription
from state.alerting.subscriptions import Subscriptions

Send = Callable[[Subscription, str, list[Notice], set[str]], None]
"""The set has the receipts of the recipients that have accepted the message, and gains more."""

_FOLLOW_UP_SECONDS = 0.5
_SAVE_SECONDS = 1
_LONG_BACKLOG = 1000
_RECHECK_SECONDS = 10
_SETTLE_SECONDS = 2

GONE = "the receiver answered 410 Gone"
_REMEDIES = {
    "api": "remove it, or run `tailwatch subscriptions change {id} --url URL --resume`",
    "file": "mend its URL in the settings file, and restart",
}


@dataclass
class Notifier:
    """After `step` has failed, drop the object and claim the subscription anew."""

    subscription: Subscription
    lease: DeliveryLease
    reads: CachedReads
    send: Send
    clock: Callable[[], float] = time.time
    may_wait: bool = True
    """For batches and cooldowns. False once no more ticks will come."""

    def __post_init__(self) -> None:
        self._next_follow_up = self._next_save = self._next_check = 0.0
        self._is_unsaved = self._is_draining = False
        self._may_warn = journal.Occasionally()

    def step(self) -> bool:
        """Whether it tried a message. Blocks on Redis and on the receiver."""
        now = self.clock()
        self._beat_if_due(now)
        message = self._next_message(now) if self._is_draining else None
        if message is None or now >= self._next_follow_up:
            # A message is saved before it is sent, so that a crash repeats it under the same id.
            if self._plan(now):
                self.save()
            message = self._next_message(now)
        # What was only read, or sent, need not be saved at once: a crash would only repeat it.
        if self._is_unsaved and (now >= self._next_save or (self._is_draining and not message)):
            self.save()
        self._is_draining = message is not None
        if message:
            self._attempt(message)
        return self._is_draining

    def _next_message(self, now: float) -> Message | None:
        if not self.subscription.sends_alerts:
            return None
        state = self.lease.state
        if message := outbox.next_message(state, now):
            return message
        silences = self.reads.silences() if state.overdue else []
        return outbox.catch_up_message(state, self.subscription, silences, now)

    def _beat_if_due(self, now: float) -> None:
        """One attempt. A heartbeat that came late would vouch for a moment that has passed."""
        subscription = self.subscription
        state = self.lease.state
        interval = subscription.seconds("heartbeat")
        if not interval or subscription.paused:
            self._is_unsaved |= state.stats.withheld is not None
            state.stats.withheld = None
            return
        if now < max(state.heartbeat_at + interval, self._next_check, state.held_until):
            return
        reads = self.reads
        reason = heartbeat.reason_to_withhold(reads.store, reads.conditions, subscription.symbols)
        if reason and reason != state.stats.withheld:
            text = f"{subscription.id}: the heartbeat is withheld, since {reason}"
            journal.warning("heartbeat_withheld", text, subscription=subscription.id)
        state.stats.withheld = reason
        if reason:
            self._next_check = now + min(interval, _RECHECK_SECONDS)
        else:
            state.heartbeat_at = now
            self.save()  # Fails if another process has taken the subscription over.
            self._send_heartbeat(now)
        self.save()

    def _send_heartbeat(self, now: float) -> None:
        subscription = self.subscription
        state = self.lease.state
        beat = heartbeat.heartbeat_of(subscription, now)
        accepted: set[str] = set()
        try:
            self.send(subscription, new_id("msg"), [beat], accepted)
        except Undelivered as error:
            state.stats.last_error = str(error)
            outbox.hold(state, error, self.clock())
            if outbox.is_gone(error, accepted):
                self._pause(subscription)
            elif self._may_warn():
                text = f"{subscription.id}: a heartbeat was not delivered: {error}"
                journal.warning("heartbeat_failed", text, subscription=subscription.id)
        else:
            state.stats.count_sent(stamp(now))

    def _plan(self, now: float) -> bool:
        state, reads = self.lease.state, self.reads
        messages, alerts = outbox.room_in(state, self.subscription)
        if not (messages and alerts) and self.subscription.sends_alerts:
            return False
        is_full = outbox.batched_in(state) >= outbox.MOST_ALERTS
        entries = [] if is_full else self._read(alerts or _LONG_BACKLOG)
        # Read afresh beside news, so that a silence holds from the moment it is made.
        silences = reads.silences(afresh=bool(entries))
        planner = Planner(self.subscription, state, silences, reads.acknowledgements.among, now)
        planner.take(entry.notice() for entry in entries)
        if not self.may_wait:
            planner.cut_cooldowns_short()
        if now >= self._next_follow_up or not self.may_wait:
            self._is_unsaved |= planner.follow_up()
            self._next_follow_up = now + _FOLLOW_UP_SECONDS
        composed = planner.compose(messages, may_batch=self.may_wait and not is_full)
        state.outbox += composed
        return bool(composed)

    def _read(self, most: int) -> list[Entry]:
        state, log = self.lease.state, self.reads.log
        entries = log.after(state.read_to, self.reads.head(), most)
        if len(entries) >= min(most, _LONG_BACKLOG) and log.has_dropped(state.read_to, entries):
            state.stats.gaps += 1
            message = f"{self.subscription.id}: the alert log has dropped alerts that were not read"
            journal.error("alerts_missed", message, subscription=self.subscription.id)
        state.read_to = past(state.read_to, entries)
        self._is_unsaved |= bool(entries)
        return entries

    def _attempt(self, message: Message) -> None:
        state, subscription, failure = self.lease.state, self.subscription, None
        try:
            self.send(subscription, message.id, message.alerts, message.accepted)
        except Undelivered as error:
            retry_for = subscription.seconds("retry_for")
            failure = outbox.refused(state, message, error, self.clock(), retry_for)
            figures = {"subscription": subscription.id, "message_id": message.id}
            reason = state.stats.last_error
            if failure:
                text = f"{subscription.id}: gave up on {message.id}: {reason}"
                journal.error("delivery_failed", text, **figures)
            elif self._may_warn():
                journal.warning("retrying", f"{subscription.id}: will retry: {reason}", **figures)
            if outbox.is_gone(error, message.accepted):
                self._pause(subscription)
            must_save = bool(failure or message.accepted)
        else:
            outbox.delivered(state, message, self.clock())
            must_save = False
        self._is_unsaved = True
        if must_save:
            self.save(failure)

    def _pause(self, gone: Subscription) -> None:
        """Standard Webhooks asks that nothing more be sent after a 410."""
        state = self.lease.state
        self.subscription = Subscriptions(self.reads.store).pause(gone)
        # The dispatcher may yet hand over the subscription as it read it before the pause.
        state.held_until = self.clock() + _SETTLE_SECONDS
        if self.subscription.paused:
            remedy = _REMEDIES[gone.source].format(id=gone.id)
            state.stats.last_error = f"{GONE}, so the subscription was paused; {remedy}"
            text = f"{gone.id}: {state.stats.last_error}"
            journal.error("subscription_paused", text, subscription=gone.id)

    def save(self, failure: StoredFailure | None = None) -> None:
        state = self.lease.state
        state.stats.waiting = len(state.outbox)
        state.stats.batched = outbox.batched_in(state)
        state.stats.overdue = len(state.overdue)
        self.lease.save(failure)
        self._is_unsaved, self._next_save = False, self.clock() + _SAVE_SECONDS
