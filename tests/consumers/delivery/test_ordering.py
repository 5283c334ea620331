"""Whatever happens on the way, a subscriber's last notice of each condition is true."""

import random
from datetime import UTC, datetime

import msgspec
import pytest

from consumers.delivery import outbox
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.ordering import brought_up_to_date
from consumers.delivery.planner import Planner
from consumers.delivery.splitting import condition_of
from state.alerting.delivery_state import DeliveryState
from state.alerting.silences import Silence
from tests.alerts import alert, resolution
from tests.consumers.delivery.subscriber import subscription_to

CONDITIONS = [
    ("A", "stale", "warning", None),
    ("B", "stale", "warning", None),
    ("A", "limit", "warning", "var"),
    ("A", "limit", "critical", "var"),
    ("B", "regime", "warning", "rise"),
    ("*", "data", "warning", "late"),
    ("*", "data", "warning", "late"),
]
WEBHOOK = "https://example.com"
CHOICES = {
    "batch": ["0s", "15s", "1m"],
    "cooldown": ["0s", "5m"],
    "remind": ["0s", "0s", "2m"],
    "retry_for": ["0s", "10s", "1h"],
    "group_by": ["kind", "symbol", "none"],
}


class Simulation:
    """The planner and the outbox, with a receiver that drops a repeated message id."""

    def __init__(self, seed, url, most_alerts):
        self.random = random.Random(seed)
        chosen = {name: self.random.choice(values) for name, values in CHOICES.items()}
        self.config = subscription_to(url, **chosen)
        self.most_alerts = most_alerts
        self.state = DeliveryState(())
        self.now = 0.0
        self.failure_rate = 0
        self.silences = []
        self.failures = []
        self.firing = {}
        self.ended = {}
        self.received = {}

    def disturb(self):
        chance = self.random.random()
        if chance < 0.15:
            self.failure_rate = self.random.choice([0, 0.5, 1])
        elif chance < 0.25:
            symbols = self.random.choice([(), ("A",), ("B",)])
            silence = Silence(id="sil", symbols=symbols, until=datetime.now(UTC))
            self.silences = [] if self.silences else [silence]
        elif chance < 0.35 and self.failures:
            self.resend()

    def resend(self):
        failure = self.failures.pop(self.random.randrange(len(self.failures)))
        self.received.setdefault(failure.id, brought_up_to_date(failure.alerts, self.state))

    def toggle(self):
        number = self.random.randrange(len(CONDITIONS))
        if firing := self.firing.pop(number, None):
            self.ended[number] = firing
            return resolution(firing)
        *fields, cause = CONDITIONS[number]
        is_same_id = number in self.ended and self.random.random() < 0.2  # As after a reset.
        self.firing[number] = self.ended[number] if is_same_id else alert(*fields, cause=cause)
        return self.firing[number]

    def step(self, seconds, logged=()):
        self.now += seconds
        self.state = msgspec.json.decode(msgspec.json.encode(self.state), type=DeliveryState)
        planner = Planner(self.config, self.state, self.silences, lambda _: (), self.now)
        planner.take(logged)
        planner.follow_up()
        self.state.outbox += planner.compose(100)
        while message := self.next_message():
            self.attempt(message)

    def next_message(self):
        message = outbox.next_message(self.state, self.now)
        return message or outbox.catch_up_message(self.state, self.config, self.silences, self.now)

    def attempt(self, message):
        if len(message.alerts) > self.most_alerts:
            outbox.refused(self.state, message, Undelivered("", status=413), self.now, 0)
            return
        has_failed = self.random.random() < self.failure_rate
        if not has_failed or self.random.random() < 0.2:  # Or only the answer was lost.
            self.received.setdefault(message.id, message.alerts)
        retry_for = self.config.seconds("retry_for")
        if not has_failed:
            outbox.delivered(self.state, message, self.now)
        elif failure := outbox.refused(self.state, message, Undelivered(""), self.now, retry_for):
            self.failures.append(failure)

    def believed_firing(self, key):
        last = {key(one): one for alerts in self.received.values() for one in alerts}
        return {name for name, one in last.items() if one.status == "firing"}


def by_id(notice):
    return notice.resolves or notice.id


def by_symbol(notice):
    return notice.kind, notice.symbol


# A second alert of a subject that is known to fire may wait for the cooldown. Nothing else may.
@pytest.mark.parametrize(
    ("key", "minutes", "url", "most_alerts"),
    [
        (by_symbol, 3, WEBHOOK, 1000),
        (by_id, 8, WEBHOOK, 1000),
        (by_symbol, 3, WEBHOOK, 2),
        (by_id, 8, WEBHOOK, 2),
        (condition_of, 8, "pagerduty://route@key", 1000),
    ],
)
def test_last_notice_matches_the_state(key, minutes, url, most_alerts):
    for seed in [*range(300), 563, 5046]:  # Those two resend an id that has fired anew.
        run = Simulation(seed, url, most_alerts)
        for _ in range(40):
            run.disturb()
            logged = [run.toggle() for _ in range(run.random.randrange(4))]
            run.step(run.random.choice([0.1, 1, 5, 40]), logged)
        run.failure_rate = 0
        run.silences = []
        for _ in range(minutes):
            run.step(61)
        truth = {key(one) for one in run.firing.values()}
        assert run.believed_firing(key) == truth, seed
        while run.failures:
            run.resend()
            assert run.believed_firing(key) == truth, seed
