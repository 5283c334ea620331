import json
import shutil
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

import tailwatch as api
from monitor.settings import EngineSettings
from monitor.times import DAY
from tailwatch.training import fitting, windows
from tailwatch.training.series import series_in
from tailwatch.training.trainers import TRAINERS
from tests.command import tailwatch
from tests.simulated import bar_ticks, forecasts_for, prices_of, write_csv
from tests.state.formats.make import FOLDER


def leveraged_returns(count, seed):
    """Only losses raise the variance, which no untrained network knows."""
    returns = np.empty(count)
    variance = 1.0
    for index, shock in enumerate(np.random.default_rng(seed).normal(size=count)):
        returns[index] = np.sqrt(variance) * shock
        variance = 0.08 + 0.4 * min(returns[index], 0) ** 2 + 0.72 * variance
    return returns / 100


def pool_of(*series):
    ticks = (bar_ticks(prices_of(returns), f"SIM-{n}") for n, returns in enumerate(series))
    return list(series_in(ticks, EngineSettings(DAY)))


@pytest.fixture(scope="module")
def pool():
    return pool_of(*(leveraged_returns(1500, seed) for seed in range(6)))


@pytest.mark.parametrize("model", TRAINERS)
def test_a_pooled_start_lowers_the_loss_of_new_symbols(model, pool):
    start = fitting.fit(model, pool, 0.2, seed=0).warm_start

    def loss(**settings):
        new = (leveraged_returns(500, seed) for seed in range(100, 130))
        table = pl.concat(forecasts_for(returns, model=model, **settings)[200:] for returns in new)
        return api.backtests.pinball_loss(table["return"], table["var_95"], 0.95)

    assert loss(warm_start=start) < 0.99 * loss()


def test_training_sees_nothing_of_the_returns_held_back():
    returns = leveraged_returns(2000, 1)
    short = leveraged_returns(700, 2)
    other = np.append(returns[:1500], 3 * returns[1500:])
    one, two = (
        windows.split_by_time("recurrent", pool_of(r, short), 0.2) for r in (returns, other)
    )
    assert one.training.inputs.equal(two.training.inputs)
    assert one.training.returns.equal(two.training.returns)
    assert not one.validation.returns.equal(two.validation.returns)
    assert len(one.validation) / len(one.training) == pytest.approx(0.25, abs=0.03)


def test_the_command_writes_weights_that_the_ensemble_loads_without_torch(tmp_path):
    prices = write_csv(bar_ticks(prices_of(leveraged_returns(2000, 1))), tmp_path / "prices.csv")
    weights = tmp_path / "weights.json"
    again = tmp_path / "again.json"
    summary = json.loads(tailwatch("fit", prices, "--out", weights, "--json").stdout)
    assert summary["trained_loss"] < summary["untrained_loss"]
    tailwatch("fit", prices, "--out", again)
    assert again.read_bytes() == weights.read_bytes()
    program = (
        "import sys, tailwatch;"
        "print(tailwatch.replay(sys.argv[1], weights=sys.argv[2])['var_99'][-1]);"
        "assert 'torch' not in sys.modules"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, prices, weights], capture_output=True, text=True, check=True
    )
    assert float(done.stdout) != api.replay(prices)["var_99"][-1]
    assert "no fair test" in done.stderr
    tailwatch("replay", prices, "--weights", weights, "--report", report := tmp_path / "r.html")
    assert "the weights in weights.json, trained on returns up to" in report.read_text()


@pytest.mark.parametrize(
    ("count", "flags", "words"),
    [
        (300, [], "too little history"),
        (900, ["--model", "garch"], "garch has no network to train"),
        (900, ["--validation", "nan"], "--validation"),
    ],
)
def test_what_cannot_be_trained_is_refused_and_leaves_no_file(tmp_path, count, flags, words):
    prices = write_csv(bar_ticks(prices_of(leveraged_returns(count, 1))), tmp_path / "prices.csv")
    done = tailwatch("fit", prices, "--out", tmp_path / "weights.json", *flags, expect=2)
    assert words in done.stderr
    assert list(tmp_path.iterdir()) == [prices]


def test_a_price_that_stands_still_teaches_nothing(tmp_path):
    flat = write_csv(bar_ticks(prices_of(np.zeros(2000))), tmp_path / "flat.csv")
    done = tailwatch("fit", flat, "--out", tmp_path / "weights.json", expect=2)
    assert "too little history" in done.stderr


def test_weights_may_be_a_rivals_and_are_never_overwritten(tmp_path):
    prices = write_csv(bar_ticks(prices_of(leveraged_returns(400, 1))), tmp_path / "prices.csv")
    weights = shutil.copy(FOLDER / "weights" / "1-ann-evt.json", tmp_path)
    flags = "--model", "ensemble", "--model", "ann-evt", "--weights", weights
    assert json.loads(tailwatch("replay", prices, *flags, "--json").stdout)["rivals"] == ["ann-evt"]
    assert "named twice" in tailwatch("replay", prices, *flags, "--out", weights, expect=2).stderr
