"""What a subscription does with some alerts, found by running the real planner on a blank state.

Redis keeps no record of a cooldown that has passed or of a message that arrived.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from consumers.delivery.planner import Planner
from state.alert_log import Entry, Notice
from state.alerting.delivery_state import DeliveryState
from state.alerting.filters import Filter
from state.alerting.silences import Silence
from state.alerting.stored import time_in
from state.alerting.subscription import Subscription
from tailwatch.explaining.findings import Outcome


class Verdict(NamedTuple):
    outcome: Outcome
    reason: str = ""
    """What holds the alert back."""


def logged_at(entry: Entry) -> float:
    return entry.position[0] / 1000


def rehearse(
    subscription: Subscription, entries: Sequence[Entry], silences: Sequence[Silence], now: float
) -> dict[str, Verdict]:
    """By alert id. Each entry is planned at the time that it was logged."""
    state = DeliveryState(())
    verdicts: dict[str, Verdict] = {}

    def plan(notices: list[Notice], moment: float) -> None:
        in_force = [one for one in silences if time_in(one.id) <= moment < one.until.timestamp()]
        planner = Planner(subscription, state, in_force, lambda _: (), moment)
        planner.follow_up()
        planner.take(notices)
        for notice in notices:
            verdicts[notice.id] = _obstacle(subscription, notice, in_force)
        for message in planner.compose(sys.maxsize, may_batch=False):
            verdicts.update({alert.id: Verdict("sent") for alert in message.alerts})

    def end_cooldowns_before(moment: float) -> None:
        """Each at its own time, since what it releases starts the next."""
        while (
            end := min((one.until for one in state.cooldowns.values()), default=moment)
        ) < moment:
            plan([], end)

    for entry in entries:
        end_cooldowns_before(logged_at(entry))
        plan([entry.notice()], logged_at(entry))
    end_cooldowns_before(now)
    plan([], now)
    return verdicts


def _obstacle(subscription: Subscription, notice: Notice, silences: Sequence[Silence]) -> Verdict:
    """Why the planner would not send it, if it does not."""
    if subscription.seconds("heartbeat"):
        return Verdict("filter", "the rule that a heartbeat subscription carries no alerts")
    if notice.resolves:
        if not subscription.send_resolved:
            return Verdict("filter", "the setting send_resolved = false")
        return Verdict("not_sent", "the rule that only what was sent is resolved")
    if not subscription.passes(notice):
        return Verdict("filter", _filter_against(subscription, notice))
    if notice.replayed and not subscription.history:
        return Verdict("history", "its mark as replayed history")
    if subscription.paused:
        return Verdict("pause", "the subscription's pause")
    for silence in silences:
        if silence.covers(notice):
            until = f"{silence.until:%Y-%m-%dT%H:%M:%SZ}"
            return Verdict("silence", f"silence {silence.id}, until {until}")
    if subscription.seconds("cooldown") and not notice.repeated:
        return Verdict("cooldown", f"the cooldown of {subscription.cooldown}")
    return Verdict("not_sent", "the rule that a condition is told once")


def _filter_against(subscription: Subscription, notice: Notice) -> str:
    for name in Filter.__struct_fields__:
        value = getattr(subscription, name)
        if not Filter(**{name: value}).passes(notice):
            return f"the filter {name} = {', '.join(value) if isinstance(value, tuple) else value}"
    return "the subscription's filters"
