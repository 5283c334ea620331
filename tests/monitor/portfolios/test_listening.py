"""Models that take the members' returns as inputs."""

import numpy as np
import pytest
from scipy import signal

from monitor.pipeline.pipeline import Pipeline
from tailwatch import backtests
from tests.monitor.portfolios.market import (
    portfolio_rows,
    replayed_portfolio,
    settings_of,
    ticks_of,
)

WATCHING = {"A": 1, "B": 0, "C": 0}
pytestmark = pytest.mark.parametrize("model", ["ann-evt", "sann-caviar"])


def led_by_b(bars):
    """A is wilder for some bars after B has moved much."""
    returns = np.random.default_rng(1).standard_t(4, (bars, 3)) * 0.01
    unrest = signal.lfilter([0, 0.25], [1, -0.75], np.abs(returns[:, 1]))
    returns[:, 0] = (0.001 + unrest) * np.random.default_rng(2).normal(size=bars)
    return 100 * np.exp(returns.cumsum(axis=0))


def test_a_member_with_no_weight_can_still_inform_the_forecast(model):
    def loss(weights):
        rows = replayed_portfolio(led_by_b(12_000), weights=weights, model=model)[0][6000:]
        return backtests.pinball_loss(rows["return"], rows["var_95"], 0.95)

    assert loss(WATCHING) < 0.98 * loss({"A": 1})


def test_a_forecast_never_sees_the_members_returns_of_its_own_bar(model):
    prices = led_by_b(600)
    shocked = prices * np.where((np.arange(600) >= 500)[:, None], [1, 0.9, 1], 1)
    calm, wild = (
        replayed_portfolio(p, weights=WATCHING, model=model)[0] for p in (prices, shocked)
    )
    assert calm["var_99"][:501].equals(wild["var_99"][:501])
    assert calm["var_99"][501] != wild["var_99"][501]


def test_batch_boundaries_change_nothing(model):
    ticks, settings = ticks_of(led_by_b(400)), settings_of(weights=WATCHING, model=model)
    pieces = (ticks[start : start + 7] for start in range(0, len(ticks), 7))
    assert portfolio_rows(Pipeline(settings), *pieces)[0].equals(
        portfolio_rows(Pipeline(settings), ticks)[0]
    )
