"""Loading a warm start, which needs no torch."""

import json
from pathlib import Path

import numpy as np
import pytest

import tailwatch
from monitor.engine.engine import Engine
from monitor.models.registry import load_model
from monitor.settings import EngineSettings
from tailwatch.settings import weights_file
from tailwatch.training.trainers import TRAINERS
from tests.simulated import bar_ticks, garch_returns, prices_of

SAMPLES = Path(__file__).parents[2] / "state" / "formats" / "weights"
SAMPLE = SAMPLES / "1-recurrent.json"


def weights_in(engine, symbol):
    return engine.model.weights(engine.simulation_start(symbol).learned["model"])


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_a_new_series_starts_from_each_sample_and_goes_on_learning(path):
    start = weights_file.read(path)
    engine = Engine(EngineSettings(model=start.model, warm_start=start))
    ticks = bar_ticks(prices_of(garch_returns(100)))
    engine.advance(ticks[:1])
    stored = json.loads(path.read_text())["weights"]
    assert {k: v.ravel().tolist() for k, v in weights_in(engine, "SIM").items()} == stored
    engine.advance(ticks[1:])
    assert all(v.ravel().tolist() != stored[k] for k, v in weights_in(engine, "SIM").items())


def test_every_trained_model_has_a_sample_of_the_current_format():
    paths = SAMPLES.glob(f"{weights_file.FORMAT}-*.json")
    assert {weights_file.read(path).model for path in paths} == set(TRAINERS)
    assert all(load_model(name).training_features for name in TRAINERS)


def test_a_restored_series_keeps_what_it_has_learned():
    cold = Engine(EngineSettings(model="recurrent"))
    cold.advance(bar_ticks(prices_of(garch_returns(100))))
    warm = Engine(EngineSettings(model="recurrent", warm_start=weights_file.read(SAMPLE)))
    warm.restore("SIM", cold.state_of("SIM"))
    assert np.array_equal(
        weights_in(warm, "SIM")["recurrent"], weights_in(cold, "SIM")["recurrent"]
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_an_editor_is_read(tmp_path, encoding):
    (path := tmp_path / "weights.json").write_text(SAMPLE.read_text(), encoding)
    assert weights_file.read(path) == weights_file.read(SAMPLE)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"tailwatch_weights": 2, "weights": 0}, "upgrade Tailwatch"),
        ({"weights": {"recurrent": [1.0]}}, "takes 47 weights, not 1"),
        ({"weights": {"other": [1.0]}}, "do not name the networks"),
        ({"weights": {"recurrent": [1e300] * 47}}, "not a file from `tailwatch fit`"),
        ({"weights": {"recurrent": [float("nan")] * 47}}, "not a file from `tailwatch fit`"),
        ({"model": "quantile-net"}, "pass --model quantile-net"),
        ({"model": "lstm"}, "there is no model 'lstm'"),
        ({"trained_to": "once"}, "not a file from `tailwatch fit`"),
        ({"padding": "x" * 2_000_000}, "over 1 MB"),
    ],
)
def test_unusable_weights_are_refused(tmp_path, change, words):
    (path := tmp_path / "weights.json").write_text(
        json.dumps(json.loads(SAMPLE.read_text()) | change)
    )
    with pytest.raises(tailwatch.InputError, match=words):
        tailwatch.Model(weights=path)
