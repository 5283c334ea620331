"""What became of alerts at one subscription: first by its record, and else by a rehearsal."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from monitor.alerts.kinds import LOSSES
from state.alert_log import Entry, Notice
from state.alerting.silences import Silence
from state.alerting.stored import time_in
from state.alerting.subscription import Subscription
from state.alerting.subscriptions import Subscriptions
from tailwatch.explaining.findings import Delivery, Outcome
from tailwatch.explaining.rehearsal import Verdict, logged_at, rehearse


class DeliveryRecord:
    """Making one blocks on Redis. `entries` are all that it may be asked about, oldest first."""

    def __init__(
        self,
        subscriptions: Subscriptions,
        subscription: Subscription,
        entries: Sequence[Entry],
        silences: Sequence[Silence],
        now: float,
    ) -> None:
        id = subscription.id
        self._subscription = subscription
        self._state = subscriptions.delivery_state(id)
        self._failures = subscriptions.failures(id, subscriptions.failed_ids(id))
        # `created` is rounded down to the second. The id is exact, unless a file gave it.
        created = datetime.fromisoformat(subscription.created).timestamp()
        self._created = time_in(id) if subscription.source == "api" else created
        seen = [entry for entry in entries if not self._is_before_its_time(entry)]
        self._verdicts = rehearse(subscription, seen, silences, now)

    def of(self, entry: Entry) -> Delivery:
        recorded = self._recorded(entry)
        outcome, text = recorded or self._inferred(entry)
        return Delivery(self._subscription.id, self._subscription.name, outcome, not recorded, text)

    def _is_before_its_time(self, entry: Entry) -> bool:
        return logged_at(entry) < self._created and self._has_read(entry)

    def _has_read(self, entry: Entry) -> bool:
        cursor = self._state.read_to
        return entry.partition < len(cursor) and entry.position <= cursor[entry.partition]

    def _recorded(self, entry: Entry) -> tuple[Outcome, str] | None:
        state = self._state
        notice = entry.notice()
        id = notice.id
        for message in state.outbox:
            if _is_among(id, message.alerts):
                if self._subscription.paused:
                    return "pause", "waiting until the subscription's pause ends"
                error = f"; the last error was: {state.stats.last_error}"
                has_error = bool(message.attempts and state.stats.last_error)
                return "waiting", f"waiting in message {message.id}{error * has_error}"
        if any(_is_among(id, group.waiting) for group in state.groups.values()):
            return "waiting", f"waiting for its batch of {self._subscription.batch}"
        if id in state.overdue:
            return "waiting", "waiting: its message was given up on, so it is tried each minute"
        if any(one.held and one.held.id == id for one in state.cooldowns.values()):
            return "cooldown", (
                f"held back by the cooldown of {self._subscription.cooldown}, as its largest loss "
                "so far, which is sent when the cooldown ends"
            )
        for failure in self._failures:
            if _is_among(id, failure.alerts):
                if notice.kind not in LOSSES:
                    return "failed", f"failed: {failure.error}. A later try may have delivered it"
                resend = f"tailwatch subscriptions resend {self._subscription.id} {failure.id}"
                return "failed", f"failed: {failure.error}. `{resend}` tries again"
        if id in state.active and state.active[id].notified_at is not None:
            return "sent", "sent"
        if id not in state.active and self._is_before_its_time(entry):
            return "not_sent", "not sent: it was logged before the subscription was made"
        return None

    def _inferred(self, entry: Entry) -> tuple[Outcome, str]:
        id = entry.notice().id
        outcome, reason = self._verdicts.get(id, Verdict("sent"))
        if outcome != "sent":
            return outcome, f"would be held back by {reason}"
        if not self._has_read(entry):
            return "waiting", "waiting to be read from the log, and would then be sent"
        if id in self._state.active or not self._state.stats.sent:
            return "not_sent", (
                "not sent, though it would be now: a silence, a pause or a filter may have "
                "been removed since"
            )
        return "sent", (
            "would have been sent, unless it was paused or a removed silence covered it: "
            "nothing holds it back now, and it is not listed as failed"
        )


def _is_among(id: str, alerts: Iterable[Notice]) -> bool:
    return any(alert.id == id and not alert.reminder for alert in alerts)
