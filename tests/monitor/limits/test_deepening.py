"""A trade that takes a risk further over its limit alerts again."""

import numpy as np
import pytest

from monitor.alerts.events import Event
from monitor.alerts.from_events import alert_of
from monitor.engine.layout import CLOSED_BAR
from monitor.limits.definition import Limit
from monitor.limits.judging import judge_steps, restated_step
from monitor.limits.layout import LIMIT_ALERTS, rules_of
from monitor.limits.standing import Standing, firing_limits
from monitor.portfolios.definition import Portfolio
from monitor.settings import EngineSettings
from monitor.times import MINUTE
from tests.simulated import START

DESK = Portfolio("desk", "money", ("A",), (1.0,), (1.0,), currency="USD")
SETTINGS = EngineSettings(15 * MINUTE, portfolios=(DESK,))


class Desk:
    """With a limit of 1,000. Every figure has the same size, and every step the same time."""

    def __init__(self, figure="var"):
        self.rules = rules_of([[Limit(figure, 1000, None, 0.8)]], SETTINGS.levels)
        self.alerts = np.zeros(1, LIMIT_ALERTS)

    def standing(self, size):
        forecast = np.zeros(1, CLOSED_BAR)["next"]
        forecast["var"] = forecast["es"] = size
        return Standing(self.rules, self.alerts, forecast, forecast, np.array([-size], float))

    def at(self, size, is_trade=False):
        contexts = np.array([(True, 0)], [("has_limits", "?"), ("limits", "<i8")])
        step = restated_step(self.standing(size), START, is_trade)
        events, _ = judge_steps(*step, self.rules, contexts, self.alerts, np.zeros(1, np.uint8))
        return [alert_of(Event(*one), "desk", SETTINGS) for one in events.tolist()]

    def trade(self, size):
        return self.at(size, is_trade=True)


@pytest.mark.parametrize("figure", ["var", "es", "day_var", "day_es"])
def test_one_alert_replaces_the_other_and_one_resolution_ends_it(figure):
    desk = Desk(figure)
    [first] = desk.trade(1200)
    replaced, second = desk.trade(1300)
    assert (replaced.resolves, second.status, second.severity) == (first.id, "firing", "critical")
    assert second.id != first.id
    [repeated] = firing_limits(desk.standing(1300))
    assert alert_of(repeated, "desk", SETTINGS).id == second.id
    assert [one.resolves for one in desk.trade(100)] == [second.id]


def test_what_they_say():
    desk = Desk()
    assert [(one.message, one.currency) for one in desk.trade(1200) + desk.trade(5380)] == [
        (f"desk's 99% 15m VaR {text}", "USD")
        for text in (
            "is 1,200 USD, over its limit of 1,000 USD",
            "is still over its limit of 1,000 USD. A new alert replaces this one",
            "has risen to 5,380 USD with a trade, 538% of its limit of 1,000 USD",
        )
    ]


def test_small_trades_add_up():
    desk = Desk()
    alerts = [alert for size in range(1010, 1300) for alert in desk.trade(size)]
    assert [one.var for one in alerts if one.status == "firing"] == [1010, 1110, 1210]


def test_neither_the_market_nor_a_trade_that_lowers_the_risk_alerts_again():
    desk = Desk()
    desk.trade(1200)
    assert desk.at(3000) + desk.trade(2500) + desk.trade(2500) == []
    assert len(desk.trade(2501)) == 2


def test_a_days_loss_does_not_alert_again():
    desk = Desk("day_loss")
    assert len(desk.trade(1200) + desk.trade(5000)) == 1


def test_a_figure_that_was_unknown_in_between_is_held_to_the_last_that_was_known():
    desk = Desk()
    desk.trade(1200)
    assert desk.at(np.nan) == []
    assert len(desk.trade(2000)) == 2
