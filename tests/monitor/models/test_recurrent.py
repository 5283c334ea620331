import math

import numpy as np
import pytest

from monitor.models.catalog import recurrent
from monitor.models.parts import network
from tests.simulated import garch_returns, new_record

RETURNS = garch_returns(40)


def frozen_network():
    state = new_record(recurrent.STATE, recurrent.start)
    state["weights"] += np.random.default_rng(3).normal(0, 0.1, recurrent.WEIGHTS)
    state["weights"][0] = 0.5  # Strong feedback, so that leaving out the recurrence would show.
    state["step"] = 0
    return state


def unrolled_in_torch(state, *, through_time=True):
    """Runs `state` over the returns; gives the weights and the last log σ as torch has them."""
    import torch

    weights = torch.tensor(state["weights"].copy(), requires_grad=True)
    inputs = recurrent.INPUTS
    direct, out, hidden = weights.split([inputs, network.HIDDEN, network.HIDDEN * inputs])
    log_sigma = None
    for value in RETURNS:
        recurrent.learn(state, value)
        log_base = math.log(state["features"]["sizes"][0] * math.sqrt(math.pi / 2))
        feedback = torch.tensor(0.0) if log_sigma is None else log_sigma - log_base
        feedback = feedback if through_time else feedback.detach()
        x = torch.cat([feedback.reshape(1), torch.tensor(state["inputs"][1:].copy())])
        log_sigma = log_base + direct @ x + out @ torch.tanh(hidden.reshape(-1, inputs) @ x)
    return torch, weights, log_sigma


@pytest.mark.torch
def test_gradient_through_the_recurrence_is_autograds():
    state = frozen_network()
    torch, weights, log_sigma = unrolled_in_torch(state)
    assert recurrent.forecast(state) == pytest.approx(log_sigma.exp().item(), rel=1e-12)
    [gradient] = torch.autograd.grad(log_sigma, weights)
    assert state["gradient"] == pytest.approx(gradient.numpy(), rel=1e-9)


@pytest.mark.torch
def test_gradient_without_the_recurrence_would_be_far_off():
    state = frozen_network()
    torch, weights, log_sigma = unrolled_in_torch(state, through_time=False)
    [truncated] = torch.autograd.grad(log_sigma, weights)
    assert np.linalg.norm(state["gradient"] - truncated.numpy()) > 0.3 * truncated.norm()


@pytest.mark.torch
def test_a_step_climbs_the_student_likelihood():
    state = frozen_network()
    torch, weights, log_sigma = unrolled_in_torch(state)
    student = torch.distributions.StudentT(12.0, 0.0, log_sigma.exp() * math.sqrt(10 / 12))
    [slope] = torch.autograd.grad(student.log_prob(torch.tensor(-0.03, dtype=float)), weights)
    state["step"] = 0.01
    recurrent.learn(state, -0.03)
    step = 0.01 / math.sqrt(1 + len(RETURNS) / 500)
    assert state["weights"] - weights.detach().numpy() == pytest.approx(step * slope.numpy())


def test_it_learns_that_losses_raise_volatility_more_than_gains():
    state = new_record(recurrent.STATE, recurrent.start)
    variance = 1.0
    for shock in np.random.default_rng(5).normal(size=8000):
        value = math.sqrt(variance) * shock
        variance = 0.05 + 0.2 * min(value, 0) ** 2 + 0.85 * variance
        recurrent.learn(state, value)
    after_loss, after_gain = np.array([state, state])
    recurrent.learn(after_loss, -2 * state["sigma"])
    recurrent.learn(after_gain, 2 * state["sigma"])
    assert recurrent.forecast(after_loss) > 1.1 * recurrent.forecast(after_gain)
