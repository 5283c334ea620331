"""What only some models do: staggered refits, long steps, and joining the ensemble."""

import numpy as np
import pytest

from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.models.catalog import diffusion_net, ensemble
from monitor.models.registry import ENSEMBLE_MEMBERS, load_model
from monitor.settings import EngineSettings
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks
from monitor.times import DAY, HOUR
from tests.simulated import START, bar_ticks, garch_returns, new_record, prices_of, replayed


@pytest.mark.parametrize("model", ["ann-evt", "diffusion-net", "caviar"])
def test_symbols_refit_their_tails_at_different_fixed_counts(model):
    engine = Engine(EngineSettings(DAY, model))
    symbols = [f"SIM-{n}" for n in range(40)]
    prices = prices_of(garch_returns(400))
    shapes = []
    for day, price in enumerate(prices):
        engine.advance(Ticks.of((symbol, START + day * DAY, price, PRICE) for symbol in symbols))
        if day >= 300:
            shapes.append([status["tail_shape"] for status in engine.status(symbols)["model"]])
    refits = np.diff(shapes, axis=0) != 0
    assert refits.sum(axis=1).max() <= 6
    assert all(set(np.diff(np.flatnonzero(days))) == {25} for days in refits.T)


def test_a_diffusions_drift_grows_with_time_and_its_sigma_with_the_root():
    state = new_record(diffusion_net.STATE, diffusion_net.start)
    state["drift_weights"][1] = 0.3
    for value in garch_returns(50):
        diffusion_net.learn(state, value)

    def moments(time):
        diffusion_net.set_time_factor(state, np.sqrt(time))
        return np.sqrt(time) * np.array([diffusion_net.mean(state), diffusion_net.forecast(state)])

    assert moments(9.0) / moments(1.0) == pytest.approx([9, 3])


def test_a_diffusion_is_calibrated_on_both_short_and_long_steps():
    random = np.random.default_rng(4)
    gaps = random.choice([1, 16], 12_000, p=[0.8, 0.2])
    prices = prices_of(0.001 * (0.1 * gaps + np.sqrt(gaps) * random.normal(size=len(gaps))))
    times = START + np.append(0, gaps.cumsum()) * HOUR
    ticks = Ticks.of(("SIM", time, price, PRICE) for time, price in zip(times, prices, strict=True))
    pits = replayed(ticks, bar=HOUR, model="diffusion-net")[0]["pit"].to_numpy()[1:][4000:]
    for gap in (1, 16):
        assert pits[gaps[4000:] == gap].mean() == pytest.approx(0.5, abs=0.03)
        assert (pits[gaps[4000:] == gap] < 0.05).mean() == pytest.approx(0.05, abs=0.015)


def test_the_registry_knows_the_ensembles_members():
    assert tuple(member.name for member in ensemble.MEMBERS) == ENSEMBLE_MEMBERS


def test_a_guest_joins_the_ensemble_and_is_weighed_by_its_loss():
    engine = Engine(EngineSettings(DAY, "ensemble+historical"))
    engine.advance(bar_ticks(prices_of(garch_returns(6000))))
    weights = engine.status(["SIM"])["model"][0]["weights"]
    assert list(weights) == [*ENSEMBLE_MEMBERS, "historical"]
    assert sum(weights.values()) == pytest.approx(1)
    assert min(weights, key=weights.get) == "historical"


def test_a_guests_failed_refits_count_with_those_of_the_tails():
    model = load_model("ensemble+arma-garch-t")
    states = np.zeros(2, model.state)
    states["tails"]["failed_refits"] = 1
    states["now"]["volatility"]["arma-garch-t"]["model"]["failed_refits"] = 2, 5
    assert model.failed_refits(states).tolist() == [3, 6]
    assert model.describe(states[1])["failed_refits"] == 6


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ensemble+garch", "in the ensemble already"),
        ("ensemble+", "there is no model"),
        ("ensemble+caviar+ann-evt", "there is no model"),
        ("ensemble+fhs", "for portfolios"),
    ],
)
def test_an_extra_member_must_be_one_new_model(name, words):
    with pytest.raises(InputError, match=words):
        EngineSettings(model=name)
