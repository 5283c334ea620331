"""Alerts on the size of a book's risk."""

from monitor.alerts.from_events import alert_of
from monitor.portfolios.definition import Limit
from monitor.portfolios.limits import LimitAlerts
from tailwatch import Monitor
from tests.monitor.portfolios.market import POSITIONS, prices, settings_of
from tests.simulated import START

LIMITS = [Limit("var", 100.0, None, 0.8)]


def alerts_for(sizes, limit_alerts=None, limits=LIMITS):
    limit_alerts, settings = limit_alerts or LimitAlerts(), settings_of(positions=POSITIONS)
    return [
        (time, alert_of(event, "book", settings))
        for time, size in enumerate(sizes)
        for event in limit_alerts.judge(limits, [0.99], {"var": [size], "es": [2 * size]}, time)
    ]


def story(sizes):
    return [(time, alert.severity, alert.status) for time, alert in alerts_for(sizes)]


def test_warning_then_limit_then_each_resolves():
    assert story([50, 81, 101, *[85] * 5, *[72] * 5]) == [
        (1, "warning", "firing"),
        (2, "critical", "firing"),
        (7, "critical", "resolved"),
        (12, "warning", "resolved"),
    ]


def test_figure_that_hovers_does_not_flap():
    assert story([101, 95, 102, 91, 91, 91, 91, 91, 91, *[60, 60, 60, 60, 103] * 9]) == [
        (0, "critical", "firing")
    ]


def test_alerts_say_what_is_passed_and_each_has_its_own_id():
    alerts = [alert for _, alert in alerts_for([130, *[10] * 5, 130])]
    assert alerts[0].message == "book's 99% VaR is 130.00, over its limit of 100.00"
    assert (alerts[0].kind, alerts[0].cause, alerts[0].limit) == ("limit", "var", 100)
    assert (alerts[1].resolves, len({alert.id for alert in alerts})) == (alerts[0].id, 3)


def test_limit_that_is_taken_away_resolves():
    [(_, firing)] = alerts_for([130], limit_alerts := LimitAlerts())
    [(_, ended)] = alerts_for([130], limit_alerts, limits=[])
    assert ended.resolves == firing.id


def test_trade_fires_and_resolves_at_once():
    monitor = Monitor(
        bar="1d", portfolios={"book": {"positions": POSITIONS, "limits": {"es": 1e4}}}
    )
    for day, row in enumerate(prices(210)):
        for symbol, price in zip("ABC", row, strict=True):
            assert "limit" not in [
                a.kind for a in monitor.update(symbol, START / 1e6 + day * 86400, price).alerts
            ]
    [firing] = monitor.hold("book", {"A": 1e5}).alerts
    assert firing.es == monitor.status()["book"]["es_99"] == monitor.contributions("book")["es_99"]
    assert monitor.status()["book"]["portfolio"]["limits"][0]["state"] == "exceeded"
    assert monitor.hold("book", {"A": 1e5}).alerts == []
    [resolved] = monitor.hold("book", {"A": 100}).alerts
    assert resolved.resolves == firing.id
