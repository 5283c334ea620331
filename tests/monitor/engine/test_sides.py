"""The short side: scored, counted and alerted on like the long one, which it leaves alone."""

import numpy as np
import polars as pl
import pytest

from monitor.engine.engine import Engine
from monitor.settings import EngineSettings
from monitor.times import DAY
from state.engine_state import Snapshots
from tests.simulated import bar_ticks, garch_returns, prices_of, replayed

RETURNS = garch_returns(1500)
TICKS = bar_ticks(prices_of(RETURNS))


def test_the_long_side_is_the_same_with_or_without_it():
    (long, falls), (both, alerts) = (
        replayed(TICKS, has_short_side=is_on) for is_on in (False, True)
    )
    assert both.columns[: long.width] == long.columns
    assert all(name.startswith("short_") for name in both.columns[long.width :])
    assert both.select(long.columns).equals(long)
    assert [alert for alert in alerts if alert.side is None] == falls
    assert len({alert.id for alert in alerts}) == len(alerts) > len(falls)


def test_a_symmetric_models_short_side_is_the_long_side_of_the_inverse_price():
    both, alerts = replayed(TICKS, model="riskmetrics", has_short_side=True)
    inverse, mirrored = replayed(bar_ticks(prices_of(-RETURNS)), model="riskmetrics")
    for name in (name for name in both.columns if name.startswith("short_")):
        found, wanted = both[name], inverse[name.removeprefix("short_")]
        if found.dtype == pl.String:
            assert found.equals(wanted)
        else:
            np.testing.assert_allclose(found, wanted, rtol=1e-8, atol=1e-12, err_msg=name)
    rises = [(a.kind, a.time, a.severity, a.level) for a in alerts if a.side == "up"]
    assert rises == [(a.kind, a.time, a.severity, a.level) for a in mirrored if a.kind != "regime"]


def test_an_alert_on_a_rise_says_so():
    _, alerts = replayed(bar_ticks(prices_of(np.append(RETURNS, 0.2))), has_short_side=True)
    touch, breach = [alert for alert in alerts if alert.kind in ("touch", "breach")][-2:]
    assert touch.message.startswith("SIM rose 22.1%")
    assert breach.message.startswith("SIM closed up 22.1%")
    assert "past its 99% short " in breach.message
    assert (breach.side, breach.severity, breach.return_) == ("up", "critical", pytest.approx(0.2))


def restarted(engine, has_short_side):
    saved = Snapshots(engine)
    series = {"SIM": saved.pack(engine.state_of("SIM"), None)}
    new = Engine(EngineSettings(DAY, engine.settings.model, has_short_side=has_short_side))
    Snapshots(new).restore(series, saved.schemas)
    return new


def test_it_can_be_switched_on_at_a_restart():
    engine = Engine(EngineSettings(DAY))
    engine.advance(TICKS[:1000])
    engine = restarted(engine, True)
    status = engine.status(["SIM"])
    assert status["short_var_99"] == pytest.approx(status["var_99"], rel=0.4)
    assert status["short_day_var_99"] == pytest.approx(status["short_var_99"])
    assert engine.advance(TICKS[1000:]).forecasts()["short_window"][:3].tolist() == [1, 2, 3]


def test_switching_it_off_resolves_its_coverage_alert():
    returns = np.where(np.arange(400) % 12 == 11, 0.05, -0.004)
    ticks = bar_ticks(prices_of(returns))
    engine = Engine(EngineSettings(DAY, "riskmetrics", has_short_side=True))
    alerts = engine.advance(ticks[:390]).alerts
    [fired] = [a for a in alerts if a.kind == "coverage" and a.side and a.cause == "too_many"]
    later = restarted(engine, False).advance(ticks[390:]).alerts
    assert [alert.resolves for alert in later if alert.side] == [fired.id]
