"""What a subscriber is sent, and when. It only changes a delivery state: no I/O, and no clock."""

from collections.abc import Callable, Collection, Iterable, Sequence

from msgspec.structs import replace

from consumers.delivery.magnitude import escalates, is_replaced, largest_sizes, loss_of, worst_first
from consumers.delivery.ordering import ending_true
from consumers.delivery.splitting import split
from monitor.alerts.kinds import LOSSES
from state.alert_log import Notice
from state.alerting.delivery_state import ActiveAlert, Cooldown, DeliveryState, Group, Message
from state.alerting.filters import RANKS, is_about_many
from state.alerting.silences import Silence
from state.alerting.stored import new_id
from state.alerting.subscription import SubscriptionConfig

_REMINDERS_OF_A_LOSS = 3
_GATHER_SECONDS = 3
"""Each partition raises its own alert about many series, and all do so within this time."""
_PAGE_SECONDS = 300
"""How long an alert on the day's loss stands at least, before people hear that it has resolved."""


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
        self._config = config
        self._state = state
        self._silences = silences
        self._acknowledged = acknowledged
        self._now = now
        self._cooldown = config.seconds("cooldown")
        self._remind = config.seconds("remind")
        self._is_paused = not config.sends_alerts
        self._regroup()

    def take(self, alerts: Iterable[Notice]) -> None:
        for alert in alerts:
            if alert.resolves:
                self._take_resolution(alert, alert.resolves)
            elif not self._config.passes(alert):
                continue
            elif alert.replayed and not self._config.history:
                self._state.stats.skipped_history += 1
            elif alert.kind in LOSSES:
                self._take_loss(alert)
            elif alert.id not in self._state.active:
                self._take_condition(replace(alert, repeated=False))

    def follow_up(self) -> bool:
        """Remind, and send what has outlasted a silence or a cooldown.

        Gives whether anything was due.
        """
        state = self._state
        ended = [subject for subject in list(state.cooldowns) if self._end_cooldown(subject)]
        waiting = {alert.id for group in state.groups.values() for alert in group.waiting}
        due = [one for id, one in state.active.items() if id not in waiting and self._is_due(one)]
        seen = self._acknowledged([one.alert.id for one in due])
        for one in due:
            if one.resolution:
                self._resolve(one, one.resolution)
                continue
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
        return bool(due or ended)

    def cut_cooldowns_short(self) -> None:
        """End those that hold something back, for the next `follow_up` to send it."""
        active = self._state.active.values()
        for one in active:
            one.resolves_at = min(one.resolves_at, self._now)
        unsent = {subject_of(one.alert) for one in active if one.notified_at is None}
        for subject, cooldown in self._state.cooldowns.items():
            if cooldown.held or subject in unsent:
                cooldown.until = self._now

    def compose(self, room: int, *, may_batch: bool = True) -> list[Message]:
        """Turn the groups that need wait no longer into about `room` messages, the worst first."""
        ready = []
        for key, group in list(self._state.groups.items()):
            if group.waiting:
                if not (may_batch and self._must_wait(group)):
                    ready.append(group)
            elif self._now >= group.quiet_until:
                del self._state.groups[key]
        ready.sort(key=lambda group: min(map(worst_first, group.waiting)))
        return [message for group in ready[:room] for message in self._empty(group)]

    def _take_resolution(self, alert: Notice, resolved_id: str) -> None:
        if not (ended := self._state.active.get(resolved_id)):
            return
        # The day's end resolves a loss that still stands. Sent at once, that would undo the page.
        is_page = alert.cause == "day_loss" and self._config.channel != "webhook"
        if is_page and ended.notified_at and self._now < ended.notified_at + _PAGE_SECONDS:
            ended.resolution = alert
            ended.resolves_at = ended.notified_at + _PAGE_SECONDS
        else:
            self._resolve(ended, alert)

    def _resolve(self, ended: ActiveAlert, resolution: Notice) -> None:
        del self._state.active[ended.alert.id]
        is_sent = ended.notified_at is not None and self._config.send_resolved
        if is_sent:
            self._queue(resolution)
        # If it fired again in its cooldown, the subscriber would believe it resolved, or no worse.
        if is_sent or is_replaced(resolution):
            self._state.cooldowns.pop(subject_of(ended.alert), None)

    def _take_condition(self, alert: Notice) -> None:
        if self._may_notify(alert):
            self._notify(alert)
        else:
            self._state.active[alert.id] = ActiveAlert(alert)

    def _take_loss(self, alert: Notice) -> None:
        subject = subject_of(alert)
        self._end_cooldown(subject)
        if self._may_notify(alert):
            self._notify(alert)
        elif not self._is_silenced(alert):
            _hold_if_worst(self._state.cooldowns[subject], alert)

    def _end_cooldown(self, subject: str) -> bool:
        """If its time is up, send the loss that it held back. Gives whether it ended."""
        cooldown = self._state.cooldowns.get(subject)
        if not cooldown or self._now < cooldown.until:
            return False
        del self._state.cooldowns[subject]
        if cooldown.held and self._config.passes(cooldown.held) and self._may_notify(cooldown.held):
            self._notify(cooldown.held)
        return True

    def _running_cooldown(self, alert: Notice) -> Cooldown | None:
        cooldown = self._state.cooldowns.get(subject_of(alert))
        return cooldown if cooldown and self._now < cooldown.until else None

    def _may_notify(self, alert: Notice) -> bool:
        cooldown = self._running_cooldown(alert)
        return (not cooldown or escalates(alert, cooldown)) and not self._is_silenced(alert)

    def _may_remind(self, alert: Notice) -> bool:
        return bool(self._remind) and not self._is_silenced(alert)

    def _is_silenced(self, alert: Notice) -> bool:
        return self._is_paused or any(silence.covers(alert) for silence in self._silences)

    def _is_due(self, one: ActiveAlert) -> bool:
        if one.resolution:
            return self._now >= one.resolves_at
        if one.notified_at is None:
            return self._may_notify(one.alert)
        is_time = self._now >= one.notified_at + self._remind and not one.is_muted
        return is_time and (one.alert.kind in LOSSES or self._may_remind(one.alert))

    def _must_wait(self, group: Group) -> bool:
        if self._now < group.gather_until:
            return True
        is_quiet = self._now < group.quiet_until
        return is_quiet and not any(escalates(alert, group) for alert in _news_in(group.waiting))

    def _notify(self, alert: Notice) -> None:
        self._queue(alert)
        # One partition's alert about many series must not hold back the others'.
        if self._cooldown and not is_about_many(alert):
            self._start_cooldown(alert)
        if alert.kind not in LOSSES or (self._remind and alert.severity == "critical"):
            self._state.active[alert.id] = ActiveAlert(alert, notified_at=self._now)

    def _start_cooldown(self, alert: Notice) -> None:
        before = self._running_cooldown(alert) or Cooldown(self._now, -1)
        rank = max(RANKS[alert.severity], before.top_rank)
        sizes = largest_sizes([alert], before.top_sizes)
        cooldown = Cooldown(self._now + self._cooldown, rank, sizes)
        if before.held:
            _hold_if_worst(cooldown, before.held)
        self._state.cooldowns[subject_of(alert)] = cooldown

    def _repeat(self, one: ActiveAlert) -> None:
        self._queue(replace(one.alert, reminder=True))
        one.notified_at = self._now
        one.reminders += 1
        if one.alert.kind in LOSSES and one.reminders >= _REMINDERS_OF_A_LOSS:
            del self._state.active[one.alert.id]

    def _group_key(self, alert: Notice) -> str:
        if is_about_many(alert):
            return f"{alert.symbol} {alert.cause}"  # Apart, so that its wait delays nothing else.
        return "" if self._config.group_by == "none" else getattr(alert, self._config.group_by)

    def _queue(self, alert: Notice) -> None:
        group = self._state.groups.setdefault(self._group_key(alert), Group())
        if is_about_many(alert) and not group.waiting:
            group.gather_until = self._now + _GATHER_SECONDS
        group.waiting.append(alert)

    def _regroup(self) -> None:
        """After a change of `group_by`, so that no notice overtakes one in a former group."""
        for key, group in list(self._state.groups.items()):
            if group.waiting and self._group_key(group.waiting[0]) != key:
                del self._state.groups[key]
                for alert in group.waiting:
                    self._queue(alert)

    def _empty(self, group: Group) -> list[Message]:
        wanted = list(self._still_wanted(group.waiting))
        group.waiting = []
        alerts = ending_true(wanted, self._state)
        if alerts:
            if self._now >= group.quiet_until:
                group.top_rank = -1
                group.top_sizes = {}
            news = _news_in(alerts)
            group.top_rank = max([group.top_rank, *(RANKS[alert.severity] for alert in news)])
            group.top_sizes = largest_sizes(news, group.top_sizes)
            group.quiet_until = self._now + self._config.seconds("batch")
        parts = split(self._config, alerts)
        return [Message(new_id("msg"), part, self._now, self._now) for part in parts]

    def _still_wanted(self, alerts: list[Notice]) -> Iterable[Notice]:
        """A silence may have begun while they waited, and a reminder may be out of date."""
        unsent = set()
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
                self._state.cooldowns.pop(subject_of(alert), None)
                one = self._state.active.pop(alert.id, None)
                if one and not one.resolution and alert.kind not in LOSSES:
                    self._state.active[alert.id] = ActiveAlert(alert)


def subject_of(alert: Notice) -> str:
    """Alerts with the same subject share a cooldown. A rise must not hold back a fall."""
    subject = f"{alert.kind} {alert.cause or ''} {alert.symbol}"
    return f"{alert.side} {subject}" if alert.side else subject


def _hold_if_worst(cooldown: Cooldown, alert: Notice) -> None:
    largest_sent = cooldown.top_sizes.get(alert.unit or "return", 0)
    if loss_of(alert) > (loss_of(cooldown.held) if cooldown.held else largest_sent):
        cooldown.held = alert


def _news_in(alerts: Iterable[Notice]) -> list[Notice]:
    return [alert for alert in alerts if not (alert.resolves or alert.reminder)]
