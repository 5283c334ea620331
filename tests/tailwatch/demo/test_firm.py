"""The demo's story, on a clock that does not wait."""

from datetime import datetime

import pytest

from monitor.pipeline.events import PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.times import SECOND, from_datetime
from tailwatch.demo.firm import EQUITIES, FIRM, TRADE_BAR, WITHOUT_LIMITS, trading_day
from tailwatch.demo.market import FIRST_CRASH_BAR, SimulatedMarket


def alerts_of_a_demo(start, seconds):
    """Each with its second, counted from the start."""
    now = start / SECOND

    def wait(pause):
        nonlocal now
        now += max(pause, 0.25)
        return now > start / SECOND + seconds

    pipeline = Pipeline(WITHOUT_LIMITS)
    alerts = []
    for ticks, instructions in trading_day(SimulatedMarket(SECOND, clock=lambda: now), wait):
        alerts += pipeline.process([ticks, *map(PositionChange, instructions)]).alerts
    return [
        ((from_datetime(datetime.fromisoformat(alert.time)) - start) / SECOND, alert)
        for alert in alerts
    ]


@pytest.mark.parametrize("start", ["2026-03-04T14:00:00Z", "2026-03-08T00:02:00Z"])
def test_the_trade_warns_and_then_the_crash_passes_the_firms_day_limit(start):
    alerts = alerts_of_a_demo(from_datetime(datetime.fromisoformat(start)), FIRST_CRASH_BAR + 4)
    (traded, first), *later = [one for one in alerts if one[1].kind == "limit"]
    assert (first.symbol, first.cause, first.severity) == (EQUITIES, "day_var", "warning")
    assert TRADE_BAR <= traded < TRADE_BAR + 1
    assert min(second for second, _ in later) > FIRST_CRASH_BAR
    assert (FIRM, "day_loss", "critical") in [(a.symbol, a.cause, a.severity) for _, a in later]
    assert [alert.message for _, alert in alerts if alert.kind == "data"] == []
