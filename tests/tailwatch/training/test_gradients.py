"""The kernels and their hand-written gradients, against the trainers' torch and its autograd."""

import numpy as np
import pytest
import torch

from monitor.models.adapters.quantiles import PER_SIZE, TAILS
from monitor.models.catalog import (
    ann_evt,
    caviar,
    density_net,
    diffusion_net,
    quantile_net,
    sann_caviar,
)
from monitor.models.parts import features
from tailwatch.training import layers
from tailwatch.training.trainers import ann_evt as ann_evt_trainer
from tailwatch.training.trainers import density_net as density_net_trainer
from tailwatch.training.trainers import quantile_net as quantile_net_trainer
from tailwatch.training.trainers import sann_caviar as sann_caviar_trainer
from tailwatch.training.windows import Windows
from tests.simulated import garch_returns, new_record

RETURNS = garch_returns(300)
CRASH = -0.08


def frozen(module, *names):
    """With scattered weights that do not learn."""
    state = new_record(module.STATE, module.start)
    random = np.random.default_rng(3)
    for name in names:
        state[name] += random.normal(0, 0.1, state[name].shape)
    state["step"] = 0
    return state


def window_of(module, state, base):
    """Runs `state` over the returns, with two peers. The window's last return is `CRASH`."""
    inputs = []
    bases = []
    for value, peer in zip(RETURNS, garch_returns(300, seed=2), strict=True):
        if hasattr(module, "observe_exogenous"):
            module.observe_exogenous(state, 0, peer)
            module.observe_exogenous(state, 1, value + peer)
        module.learn(state, value)
        inputs.append(state["inputs"].copy())
        bases.append(base(state))
    bases = np.array(bases)
    returns = np.append(RETURNS[1:], CRASH) / bases
    growth = bases / np.roll(bases, 1)
    columns = returns, np.array(inputs), growth, np.ones(300), np.ones(300)
    return Windows(*(torch.tensor(column)[None] for column in columns))


def base_of(state):
    return features.base(state["features"])


def leaf(array):
    return torch.tensor(array.copy(), requires_grad=True)


def step_taken(module, state, name):
    """On `CRASH`, for each unit of the step's length."""
    before = state[name].copy()
    state["step"] = 1e-3 * np.sqrt(1 + len(RETURNS) / 500)
    module.learn(state, CRASH)
    return (state[name] - before) / 1e-3


@pytest.mark.parametrize(("field", "part"), [("weights", "variance"), ("mean_weights", "mean")])
def test_ann_evt_steps_down_its_loss(field, part):
    state = frozen(ann_evt, "weights", "mean_weights")
    state["weights"][0] = 0.5  # Strong feedback, so that leaving out the recurrence would show.
    window = window_of(ann_evt, state, base_of)
    weights = {
        "ann-evt/variance": leaf(state["weights"]),
        "ann-evt/mean": leaf(state["mean_weights"]),
    }
    log_sigma = layers.fed_back(weights["ann-evt/variance"], window)[0, -1]
    mean = ann_evt.MEAN_UNIT * layers.evaluate(weights["ann-evt/mean"], window.inputs[0, -1])
    student = torch.distributions.StudentT(12.0, mean, log_sigma.exp() * np.sqrt(10 / 12))
    [slope] = torch.autograd.grad(
        student.log_prob(window.returns[0, -1]), weights[f"ann-evt/{part}"]
    )
    assert state["sigma"] == pytest.approx(base_of(state) * log_sigma.exp().item())
    assert ann_evt_trainer.losses(weights, window)[0, -1].item() == pytest.approx(
        layers.student_loss(window.returns[0, -1] - mean, log_sigma).item()
    )
    assert step_taken(ann_evt, state, field) == pytest.approx(slope.numpy(), abs=1e-9)


@pytest.mark.parametrize("field", ["weights", "drift_weights"])
def test_diffusion_net_climbs_the_likelihood_of_a_long_step(field):
    state = frozen(diffusion_net, "weights", "drift_weights")
    inputs = window_of(diffusion_net, state, base_of).inputs[0, -1]
    time = 2.25
    diffusion_net.set_time_factor(state, np.sqrt(time))
    weights = {name: leaf(state[name]) for name in ("weights", "drift_weights")}
    drift = (
        base_of(state)
        * diffusion_net.DRIFT_UNIT
        * layers.evaluate(weights["drift_weights"], inputs)
    )
    sigma = base_of(state) * layers.evaluate(weights["weights"], inputs).exp()
    student = torch.distributions.StudentT(12.0, drift * time, sigma * np.sqrt(time * 10 / 12))
    move = torch.tensor(CRASH * np.sqrt(time))
    [slope] = torch.autograd.grad(student.log_prob(move), weights[field])
    assert step_taken(diffusion_net, state, field) == pytest.approx(slope.numpy(), abs=1e-9)


def assert_parallel(step, slope):
    """The pinball loss gives the direction; the length is scaled for each level."""
    assert step / np.linalg.norm(step) == pytest.approx(slope / np.linalg.norm(slope), abs=1e-6)


@pytest.mark.parametrize("level", range(3))
def test_quantile_net_steps_down_the_pinball_loss(level):
    state = frozen(quantile_net, "weights")
    window = window_of(quantile_net, state, base_of)
    weights = leaf(state["weights"])
    var = quantile_net_trainer.var_of({"quantile-net": weights}, window)[0, -1]
    assert state["quantiles"] == pytest.approx(base_of(state) * var.detach().numpy())
    slack = window.returns[0, -1] + var[level]
    [slope] = torch.autograd.grad(slack * (TAILS[level] - (slack < 0).double()), weights)
    assert_parallel(step_taken(quantile_net, state, "weights")[level], -slope[level].numpy())


@pytest.mark.parametrize("level", range(3))
def test_sann_caviars_gradients_through_the_recursion_are_autograds(level):
    state = frozen(sann_caviar)
    state["weights"] += np.random.default_rng(3).normal(0, 0.03, state["weights"].shape)
    learners = state["linear"]["learners"]
    learners["covariance"] = 0  # It would drift open, so it is shut again after each return.
    parameters = learners["parameters"].copy()

    def long_of(state):
        learners["covariance"] = 0
        return state["linear"]["long"]

    window = window_of(sann_caviar, state, long_of)
    weights = {
        "sann-caviar/linear": leaf(parameters),
        "sann-caviar/network": leaf(state["weights"]),
    }
    var = state["linear"]["long"] * sann_caviar_trainer.var_of(weights, window)[0, -1, level]
    linear, network = torch.autograd.grad(var, list(weights.values()))
    assert state["quantiles"][level] == pytest.approx(var.item())
    assert state["linear"]["slopes"][level] == pytest.approx(linear[level].numpy())
    assert state["gradients"][level] == pytest.approx(network[level].numpy(), abs=1e-12)


def test_density_net_steps_down_its_cross_entropies():
    model = density_net.ON_EWMA
    whole = new_record(model.state, model.start)
    state = whole["now"]["dynamics"]
    row = np.empty(model.training_features.width)
    state["step"] = 0
    views = model.weights(whole)
    state["network"]["out"] += np.random.default_rng(3).normal(0, 0.1, (20, 12))
    for value in RETURNS:
        model.learn(whole, value)
    model.training_features.write(whole, row)
    weights = {name: leaf(view) for name, view in views.items()}
    inputs = torch.tensor(row[1:])
    window = Windows(torch.tensor([[-0.004 / row[0]]]), inputs[None, None], None, None, None)
    slopes = torch.autograd.grad(density_net_trainer.losses(weights, window), [*weights.values()])
    state["step"] = 1e-3 * np.sqrt(1 + len(RETURNS) / 500)
    model.learn(whole, -0.004)
    for (name, view), slope in zip(views.items(), slopes, strict=True):
        assert (weights[name].detach().numpy() - view) / 1e-3 == pytest.approx(slope.numpy())


def test_caviar_is_engle_and_manganellis_recursion():
    state = new_record(np.dtype(caviar.FIELDS), caviar.start)
    for value in RETURNS:
        caviar.learn(state, value)
    last = state["quantiles"].copy()
    caviar.learn(state, CRASH)
    constant, reaction, persistence = state["learners"]["parameters"].T
    long = np.abs(np.append(RETURNS, CRASH)).mean()
    expected = PER_SIZE * (constant * long + reaction * abs(CRASH)) + persistence * last
    assert state["quantiles"] == pytest.approx(expected)
