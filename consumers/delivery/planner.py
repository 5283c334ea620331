"""What a subscriber is told, and when. It only changes a delivery state: no I/O, and no clock."""

from collections.abc import Callable, Collection, Iterable, Sequence

from msgspec.structs import replace

from monitor.alerts.kinds import LOSSES
from state.alert_log import Notice
from state.alerting.delivery_state import ActiveAlert, DeliveryState, Group, Message
from state.alerting.filters import RANKS
from state.alerting.silences import Silence
from state.alerting.stored import new_id
from state.alerting.subscription import SubscriptionConfig

LONGEST_MESSAGE = 1000
_REMINDERS_OF_A_LOSS = 3


class Planner:
    """For one moment."""

    def __init__(
        self,
        config: SubscriptionConfig,
        state: DeliveryState,
        silences: Sequence[Silence],
        acknowledged: Callable[[list[str]], Collection[str]],
        now: float,
    ) -> None:
        self._config, self._state, self._silences, self._now = config, state, silences, now
        self._acknowledged = acknowledged
        self._cooldown, self._remind = config.seconds("cooldown"), config.seconds("remind")

    def take(self, alerts: Iterable[Notice]) -> None:
        state, config = self._state, self._config
        for alert in alerts:
            if alert.resolves:
                settled = state.active.pop(alert.resolves, None)
                if settled and settled.notified_at is not None and config.send_resolved:
                    self._queue(alert)
            elif not config.passes(alert):
                continue
            elif alert.replayed and not config.history:
                state.stats.skipped_history += 1
            elif self._may_notify(alert):
                self._notify(alert)
            elif alert.kind not in LOSSES:
                state.active.setdefault(alert.id, ActiveAlert(alert))

    def follow_up(self) -> bool:
        """Remind, and tell of conditions that have outlasted a silence or a cooldown.

        Gives whether anything was due.
        """
        state = self._state
        state.cooldowns = {k: cool for k, cool in state.cooldowns.items() if cool[0] > self._now}
        waiting = {alert.id for group in state.groups.values() for alert in group.waiting}
        due = [one for id, one in state.active.items() if id not in waiting and self._is_due(one)]
        seen = self._acknowledged([one.alert.id for one in due])
        for one in due:
            is_loss = one.alert.kind in LOSSES
            is_over = one.alert.id in seen or not self._config.passes(one.alert)
            if is_over and one.notified_at is not None and not is_loss:
                one.is_muted = True  # Kept for its resolved notice.
            elif is_over or (is_loss and not self._may_remind(one.alert)):
                del state.active[one.alert.id]
            elif one.notified_at is not None:
                self._repeat(one)
            elif self._may_notify(one.alert):
                self._notify(one.alert)
        return bool(due)

    def compose(self, room: int, *, may_batch: bool = True) -> list[Message]:
        """Turn the groups that need wait no longer into about `room` messages, the worst first."""
        ready = []
        for key, group in list(self._state.groups.items()):
            is_open = self._now >= group.quiet_until
            if is_open and not group.waiting:
                del self._state.groups[key]
            elif group.waiting and (
                is_open or not may_batch or _top_rank(group.waiting) > group.top_rank
            ):
                ready.append(group)
        ready.sort(key=lambda group: min(map(worst_first, group.waiting)))
        return [message for group in ready[:room] for message in self._empty(group)]

    def _may_notify(self, alert: Notice) -> bool:
        until, rank = self._state.cooldowns.get(_subject_of(alert), (0, 0))
        is_cooling = self._now < until and RANKS[alert.severity] <= rank
        return not (is_cooling or self._is_silenced(alert))

    def _may_remind(self, alert: Notice) -> bool:
        return bool(self._remind) and not self._is_silenced(alert)

    def _is_silenced(self, alert: Notice) -> bool:
        return self._config.paused or any(silence.covers(alert) for silence in self._silences)

    def _is_due(self, one: ActiveAlert) -> bool:
        if one.notified_at is None:
            return self._may_notify(one.alert)
        is_time = self._now >= one.notified_at + self._remind and not one.is_muted
        return is_time and (one.alert.kind in LOSSES or self._may_remind(one.alert))

    def _notify(self, alert: Notice) -> None:
        self._queue(alert)
        if self._cooldown:
            cooldowns = self._now + self._cooldown, RANKS[alert.severity]
            self._state.cooldowns[_subject_of(alert)] = cooldowns
        if alert.kind not in LOSSES or (self._remind and alert.severity == "critical"):
            self._state.active[alert.id] = ActiveAlert(alert, notified_at=self._now)

    def _repeat(self, one: ActiveAlert) -> None:
        self._queue(replace(one.alert, reminder=True))
        one.notified_at, one.reminders = self._now, one.reminders + 1
        if one.alert.kind in LOSSES and one.reminders >= _REMINDERS_OF_A_LOSS:
            del self._state.active[one.alert.id]

    def _queue(self, alert: Notice) -> None:
        key = "" if self._config.group_by == "none" else getattr(alert, self._config.group_by)
        self._state.groups.setdefault(key, Group()).waiting.append(alert)

    def _empty(self, group: Group) -> list[Message]:
        alerts, group.waiting = sorted(self._still_wanted(group.waiting), key=worst_first), []
        if alerts:
            group.quiet_until = self._now + self._config.seconds("batch")
            group.top_rank = _top_rank(alerts)
        return [
            Message(new_id("msg"), alerts[start : start + LONGEST_MESSAGE], self._now, self._now)
            for start in range(0, len(alerts), LONGEST_MESSAGE)
        ]

    def _still_wanted(self, alerts: list[Notice]) -> Iterable[Notice]:
        """A silence may have begun while they waited, and a reminder may be out of date."""
        unsent, active = set(), self._state.active
        seen = self._acknowledged([alert.id for alert in alerts if alert.reminder])
        settled = {*seen, *(alert.resolves for alert in alerts)}
        for alert in alerts:
            if alert.resolves:
                if alert.resolves not in unsent:
                    yield alert
            elif alert.reminder:
                if not (alert.id in settled or self._is_silenced(alert)):
                    yield alert
            elif not self._is_silenced(alert):
                yield alert
            else:
                unsent.add(alert.id)
                if active.pop(alert.id, None) and alert.kind not in LOSSES:
                    active[alert.id] = ActiveAlert(alert)


def _subject_of(alert: Notice) -> str:
    return f"{alert.kind} {alert.cause or ''} {alert.symbol}"


def _top_rank(alerts: Iterable[Notice]) -> int:
    news = (alert for alert in alerts if not (alert.resolves or alert.reminder))
    return max((RANKS[alert.severity] for alert in news), default=-1)


def worst_first(alert: Notice) -> tuple[bool, bool, int, float]:
    pit = 1.0 if alert.pit is None else alert.pit
    return bool(alert.resolves), alert.reminder, -RANKS[alert.severity], pit
