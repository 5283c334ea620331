"""ARMA(1,1)-GARCH(1,1), as Scherrer (2010) runs it in chapter 4.

    r[t] = μ + φ (r[t-1] - μ) + θ ε[t-1] + ε[t],   ε = σ η,   σ²[t] = ω + α ε[t-1]² + β σ²[t-1]

With a normal or Student-t η, all is fitted in one step. A classical tempered stable (CTS) η takes
two: the normal fit serves as a quasi-likelihood, and a standard CTS is fitted to its residuals.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import stdtrit

from monitor.arrays import Floats
from monitor.compiling import cached, kernel_for
from monitor.models.adapters.refitted import FORECAST, refitted
from monitor.models.interface import SMALLEST_SIGMA, Model, State
from monitor.models.parts import arma_garch_fit, cts_innovations
from monitor.models.parts.arma_garch_fit import Parameters
from monitor.tails import table
from monitor.tails.table import Table

_UNFITTED = Parameters(mu=0, phi=0, theta=0, omega=0, alpha=0.06, beta=0.94, heaviness=0)


def arma_garch(
    name: str,
    fit_innovations: Callable[[State, Floats, Table], None],
    describe_innovations: Callable[[State], dict[str, Any]],
    *,
    fields: tuple[tuple[str, np.dtype[np.void]], ...] = (),
    is_student: bool = False,
) -> Model:
    """`fit_innovations` takes the state, which has `fields` too, the residuals η and the table."""
    layout = [*FORECAST, *((field, "<f8") for field in Parameters._fields), *fields]

    @cached
    @kernel_for(name)
    def learn_arma_garch(state: State, value: float) -> float:
        error = value - state.mean
        variance = state.omega + state.alpha * error**2 + state.beta * state.sigma**2
        state.mean = state.mu + state.phi * (value - state.mu) + state.theta * error
        state.sigma = max(math.sqrt(variance), SMALLEST_SIGMA)
        return value

    def fit(state: State, returns: Floats, innovations: Table) -> None:
        last = Parameters(*(float(state[field]) for field in Parameters._fields))
        parameters = arma_garch_fit.fit(returns, last, is_student=is_student)
        errors, variances = arma_garch_fit.filtered(parameters, returns)
        _adopt(state, parameters)
        state["mean"] = returns[-1] - errors[-1]
        state["sigma"] = math.sqrt(variances[-1])
        learn_arma_garch(state, returns[-1])
        fit_innovations(state, errors / np.sqrt(variances), innovations)

    def describe(state: State) -> dict[str, Any]:
        dynamics = {field: float(state[field]) for field in Parameters._fields[:-1]}
        return dynamics | describe_innovations(state)

    return refitted(
        name,
        np.dtype(layout, align=True),
        start=lambda state: _adopt(state, _UNFITTED),
        learn=learn_arma_garch,
        fit=fit,
        describe=describe,
    )


def _adopt(state: State, parameters: Parameters) -> None:
    for field, value in parameters._asdict().items():
        state[field] = value


def _tabulate_student(state: State, _: Floats, innovations: Table) -> None:
    freedom = 1 / state["heaviness"]
    scale = math.sqrt(1 - 2 / freedom)
    table.fill_from_quantiles(innovations, lambda chances: scale * stdtrit(freedom, chances))


def _describe_student(state: State) -> dict[str, Any]:
    return {"freedom": 1 / float(state["heaviness"]) if state["heaviness"] else None}


NORMAL = arma_garch("arma-garch-normal", lambda *_: None, lambda _: {})
STUDENT = arma_garch("arma-garch-t", _tabulate_student, _describe_student, is_student=True)
CTS = arma_garch(
    "arma-garch-cts", cts_innovations.fit, cts_innovations.describe, fields=(cts_innovations.FIELD,)
)
