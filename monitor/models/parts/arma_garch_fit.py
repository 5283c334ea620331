"""ARMA(1,1)-GARCH(1,1) by maximum likelihood, with normal or Student-t innovations.

    r[t] = μ + φ (r[t-1] - μ) + θ ε[t-1] + ε[t],   h[t] = ω + α ε[t-1]² + β h[t-1]

Before the sample, r is μ, and both ε² and h are the mean of (r - μ)².
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma

from monitor.arrays import Floats
from monitor.compiling import cached, kernel
from monitor.models.interface import SMALLEST_SIGMA


class Parameters(NamedTuple):
    mu: float
    phi: float
    theta: float
    omega: float
    alpha: float
    beta: float
    heaviness: float
    """One over the degrees of freedom. Zero is the normal."""

    def scaled(self, factor: float) -> "Parameters":
        """For returns that are so many times as large."""
        return self._replace(mu=self.mu * factor, omega=self.omega * factor**2)


TOLERANCE = 1e-7
"""On the mean log likelihood."""

# For returns with a standard deviation of 1.
_FIRST_GUESS = np.array(Parameters(0.0, 0.0, 0.0, 0.03, 0.08, 0.89, 1 / 8))
_LOWEST = np.array(Parameters(-np.inf, -0.99, -0.99, 1e-4, 0.0, 0.0, 1 / 200))
_HIGHEST = np.array(Parameters(np.inf, 0.99, 0.99, 2.0, 1.0, 1.0, 1 / 2.5))
# Every limit is a row of `_NORMALS @ parameters <= _LIMITS`. The last is on α + β.
_NORMALS = np.vstack([-np.eye(7)[1:], np.eye(7)[1:], Parameters(0, 0, 0, 0, 1, 1, 0)])
_LIMITS = np.hstack([-_LOWEST[1:], _HIGHEST[1:], 0.9999])
_NEAR = 1e-6
# The likelihood curves about equally along each of these, which halves the search.
_DIRECTIONS = np.array(
    [
        Parameters(0.8, 0, 0, 0, 0, 0, 0),
        Parameters(0, 0.5, 0.5, 0, 0, 0, 0),
        Parameters(0, 10, -10, 0, 0, 0, 0),  # φ and θ all but cancel.
        Parameters(0, 0, 0, 0.05, 0, 0.05, 0),
        Parameters(0, 0, 0, -0.2, 0, 0.25, 0),
        Parameters(0, 0, 0, 0.1, 0.5, -0.55, 0),
        Parameters(0, 0, 0, 0, 0, 0, 0.8),
    ]
)


def fit(
    returns: Floats,
    last: Parameters | None = None,
    *,
    is_student: bool = False,
    has_arma: bool = True,
    tolerance: float = TOLERANCE,
) -> Parameters:
    """Raises a ValueError if it finds no maximum."""
    if not (spread := float(returns.std())) > SMALLEST_SIGMA:
        raise ValueError("the returns do not vary")
    returns = returns / spread
    free = np.array(Parameters(1, has_arma, has_arma, 1, 1, 1, is_student), bool)
    directions = _DIRECTIONS[free]
    binds = _NORMALS[:, free].any(axis=1)
    normals = _NORMALS[binds]
    limits = _LIMITS[binds]
    guess = _FIRST_GUESS * free
    guess[0] = returns.mean()
    # A fit at a limit is often a local maximum, which would trap the next.
    if last is not None and (normals @ last.scaled(1 / spread) < limits - _NEAR)[:-1].all():
        guess = np.array(last.scaled(1 / spread))

    def parameters_at(point: Floats) -> Parameters:
        return Parameters(*(free * np.clip(guess + point @ directions, _LOWEST, _HIGHEST)).tolist())

    def cost(point: Floats) -> tuple[float, Floats]:
        value, slopes = log_likelihood(parameters_at(point), returns)
        return -value / len(returns), directions @ slopes / -len(returns)

    room = limits - normals @ guess
    use = normals @ directions.T
    found = minimize(  # type: ignore[call-overload]
        cost,
        np.zeros(len(directions)),
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda at: room - use @ at, "jac": lambda _: -use},
        options={"ftol": tolerance},
    )
    if not (found.success and math.isfinite(found.fun)):
        raise ValueError(f"the likelihood has no clear maximum: {found.message}")
    best = parameters_at(found.x)
    if best.heaviness and _has_collapsed(best, returns):
        raise ValueError("the fit has collapsed onto a return that keeps repeating")
    return best.scaled(spread)


def _has_collapsed(parameters: Parameters, returns: Floats) -> bool:
    """On mostly equal returns the t likelihood drives h down, so η² averages far above 1."""
    errors, variances = filtered(parameters, returns)
    return bool(np.minimum(errors**2 / variances, 100).mean() > 2)  # One crash is no collapse.


def filtered(parameters: Parameters, returns: Floats) -> tuple[Floats, Floats]:
    """ε and h of each return."""
    mu, phi, theta, omega, alpha, beta, _ = parameters
    centred = returns - mu
    errors = centred.copy()
    variances = np.full(len(returns), omega)
    errors[1:] -= phi * centred[:-1]
    _accumulate(errors, -theta, False)
    variances[0] += (alpha + beta) * (centred @ centred) / len(returns)
    variances[1:] += alpha * errors[:-1] ** 2
    _accumulate(variances, beta, False)
    return errors, variances


def log_likelihood(parameters: Parameters, returns: Floats) -> tuple[float, Floats]:
    """And its slope in each parameter, by running the two recursions backwards."""
    mu, phi, theta, _, alpha, beta, heaviness = parameters
    centred = returns - mu
    (errors, variances) = filtered(parameters, returns)
    squares = errors**2 / variances
    value, weights, by_heaviness = _student(squares, heaviness) if heaviness else _normal(squares)

    by_variance = (weights * squares - 1) / (2 * variances)
    _accumulate(by_variance, beta, True)
    by_error = -weights * errors / variances
    by_error[:-1] += 2 * alpha * errors[:-1] * by_variance[1:]
    _accumulate(by_error, -theta, True)

    by_start = by_variance[0] / len(returns)
    through_start = by_start * (centred @ centred)
    slopes = Parameters(
        mu=phi * by_error[1:].sum()
        - by_error.sum()
        - 2 * (alpha + beta) * by_start * centred.sum(),
        phi=-float(by_error[1:] @ centred[:-1]),
        theta=-float(by_error[1:] @ errors[:-1]),
        omega=by_variance.sum(),
        alpha=by_variance[1:] @ errors[:-1] ** 2 + through_start,
        beta=by_variance[1:] @ variances[:-1] + through_start,
        heaviness=by_heaviness,
    )
    return value - np.log(variances).sum() / 2, np.array(slopes)


def _normal(squares: Floats) -> tuple[float, Floats | float, float]:
    return -(len(squares) * math.log(2 * math.pi) + squares.sum()) / 2, 1.0, 0.0


def _student(squares: Floats, heaviness: float) -> tuple[float, Floats | float, float]:
    """The log density of all η, -2 times its slope in each η², and its slope in `heaviness`."""
    freedom = 1 / heaviness
    count = len(squares)
    half = (freedom + 1) / 2
    room = freedom - 2
    logs = np.log(1 + squares / room).sum()
    weights = 2 * half / (room + squares)
    constant = math.lgamma(half) - math.lgamma(freedom / 2) - math.log(math.pi * room) / 2
    by_constant = digamma(half) - digamma(freedom / 2) - 1 / room
    by_freedom = (count * by_constant - logs + weights @ squares / room) / 2
    return count * constant - half * logs, weights, -by_freedom * freedom**2


@cached
@kernel
def _accumulate(values: Floats, decay: float, is_backwards: bool) -> None:
    total = 0.0
    for step in range(len(values)):
        place = len(values) - 1 - step if is_backwards else step
        total = values[place] = values[place] + decay * total
