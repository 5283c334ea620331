"""Tables print what a broker would, and the same figure as the alert."""

import math

from rich.console import Console

from monitor.alerts import kinds
from monitor.alerts.events import Event
from monitor.alerts.from_events import alert_of
from monitor.portfolios.definition import Portfolio
from monitor.settings import EngineSettings
from monitor.times import MINUTE
from tailwatch.display.horizons import horizon_view
from tailwatch.display.live import risk_table
from tests.simulated import START

DESK = Portfolio("desk", "money", ("A",), (1.0,), (1.0,), currency="USD")
SETTINGS = EngineSettings(15 * MINUTE, portfolios=(DESK,))
FALL = math.log(93 / 100)
VAR = math.log(100 / 95)


def cells(*parts):
    console = Console(width=200)
    with console.capture() as captured:
        console.print(*parts)
    return captured.get().split()


def loss(kind, name, gain, var):
    event = Event(kind, START, START, level=0.99, log_return=gain, var=var)
    return alert_of(event, name, SETTINGS)


def test_an_alert_and_the_status_agree():
    alert = loss(kinds.BREACH, "A", FALL, VAR)
    assert alert.message == "A closed down 7.00%, past its 99% 15m VaR of 5.00%"
    assert (alert.return_, alert.var, alert.currency) == (FALL, VAR, None)
    status = {"symbol": "A", "price": 93, "day_return": FALL, "time": alert.time}
    for side, var in ("", VAR), ("short_", math.log(1.25)):
        risk = {"var_99": var, "es_99": var, "window": 0, "light_99": None}
        status |= {side + name: value for name, value in risk.items()}
    figures = [cell for cell in cells(risk_table([status], "15m")) if "." in cell]
    assert figures == ["-7.00%", "5.00%", "5.00%", "25.0%", "25.0%"]


def test_a_portfolio_loses_money_in_its_currency():
    assert [loss(kind, "desk", -17421, 1027).message for kind in (kinds.TOUCH, kinds.BREACH)] == [
        "desk has lost 17,421 USD so far in the bar, past its 99% 15m VaR of 1,027 USD",
        "desk lost 17,421 USD in the bar, past its 99% 15m VaR of 1,027 USD",
    ]


def test_no_fall_is_over_the_whole():
    assert "closed down 99.0%," in loss(kinds.BREACH, "A", math.log(0.01), VAR).message
    ahead = {"symbol": "A", "unit": "return", "bars": 260, "to": "2020-03-27T20:00:00Z"}
    risk = {"var_99": math.log(100 / 18), "es_99": 1e6}
    assert cells(*horizon_view([ahead | risk]))[-2:] == ["82.0%", "100%"]
