"""A series that fails inside its model is set aside, says so, and stops no other."""

import dataclasses

import numpy as np
import pytest

from monitor.portfolios.risk.of_scenarios import Simulated
from monitor.times import SECOND
from tailwatch.settings.portfolios import portfolios
from tests.monitor.pipeline.feed import LAST, NOON, PRICES, Feed, states


def carry_on(feed, symbols):
    feed.now += 300 * SECOND
    for symbol in symbols:
        feed.history(symbol, prices=LAST * LAST / PRICES[::-1])


def assert_failed_and_recovered(feed, name):
    assert states(feed.paged("data")) == [(name, "failed", s) for s in ("firing", "resolved")]
    assert feed.status(name)["var_99"] > 0


def poison(record, value):
    for name, (kind, _) in record.dtype.fields.items():
        if kind.base.fields:
            poison(record[name], value)
        elif kind.base.kind == "f":
            record[name] = value


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_model_whose_state_is_no_number_is_replaced(value):
    feed, sound = Feed(model="riskmetrics"), Feed(model="riskmetrics")
    for one in (feed, sound):
        one.history("A")
        one.history("B")
    poison(feed.pipeline.engine._learned[0]["model"], value)
    for one in (feed, sound):
        carry_on(one, "AB")
    assert_failed_and_recovered(feed, "A")
    np.testing.assert_array_equal(feed.rows("B"), sound.rows("B"))


def test_a_refit_that_raises_stops_only_its_own_series():
    feed = Feed(model="arma-garch-normal")
    engine, calls = feed.pipeline.engine, []

    def refit(state, sound=engine.model.refit):
        calls.append(state)
        if len(calls) == 1:
            raise np.linalg.LinAlgError("singular")
        sound(state)

    engine.model = dataclasses.replace(engine.model, refit=refit)
    feed.history("A")
    feed.history("B")
    assert feed.status("B")["var_99"] > 0
    assert "Look for wrong prices" in feed.paged("data")[0].message
    carry_on(feed, "A")
    assert_failed_and_recovered(feed, "A")


def test_a_joint_model_that_raises_stops_only_its_own_portfolio(monkeypatch):
    tables = {"joint": {"positions": {"A": 5}, "model": "fhs"}, "plain": {"positions": {"A": 5}}}
    feed = Feed(portfolios=portfolios(tables))
    feed.history()
    feed.now += SECOND
    with monkeypatch.context() as patch:
        patch.setattr(Simulated, "close", lambda *_: 1 / 0)
        feed.send(("A", NOON + SECOND, LAST))
    assert feed.status("plain")["bars"] == 300
    carry_on(feed, "A")
    assert_failed_and_recovered(feed, "joint")
    assert feed.pipeline.trackers.tracker("joint").ledger.held == {"A": 5}
