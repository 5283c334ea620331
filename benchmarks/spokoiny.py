"""Spokoiny's relative absolute error of SSA, on simulated data: `python -m benchmarks.spokoiny`.

    RAE = Σ |σ of SSA - true σ| / Σ |σ of exponential smoothing at 0.94 - true σ|,   t from 301

His slides give 0.84 over 1,000 runs, but not the path of σ, so the design here is our own and was
fixed before any result was seen. A run has 1,000 normal returns. σ is constant between changes,
which come with a chance of 1 in 100 at each step, and each level is drawn log-uniformly from 0.5%
to 2%. Every estimate of σ[t] uses the returns before t. The figure is the mean of the runs' RAE.
"""

import numpy as np
import pandas as pd

from monitor.arrays import Floats
from monitor.compiling import Record, kernel
from monitor.models.catalog import ssa
from monitor.models.interface import Volatility

RUNS = 1000
RETURNS = 1000
FIRST = 301


def simulated_sigmas(random: np.random.Generator) -> Floats:
    levels = 0.01 * 2 ** random.uniform(-1, 1, RETURNS + 1)
    return levels[np.cumsum(random.random(RETURNS) < 0.01)]


@kernel
def _follow(state: Record, returns: Floats, sigmas: Floats) -> None:
    for step in range(len(returns)):
        ssa.learn(state, returns[step])
        sigmas[step] = ssa.forecast(state)


def adaptive(model: Volatility, returns: Floats) -> Floats:
    """σ after each return."""
    state = np.zeros(1, model.state)[0]
    sigmas = np.empty(len(returns))
    model.start(state)
    _follow(state, returns, sigmas)
    return sigmas


def smoothed(returns: Floats) -> Floats:
    return np.sqrt(pd.Series(returns**2).ewm(alpha=1 - 0.94).mean().to_numpy())


def absolute_error(after_each: Floats, truth: Floats) -> float:
    return float(np.abs(after_each[FIRST - 2 : -1] - truth[FIRST - 1 :]).sum())


def main() -> None:
    random = np.random.default_rng(1)
    ratios: dict[Volatility, list[float]] = {ssa.SSA_AS_PRINTED: [], ssa.SSA: []}
    for _ in range(RUNS):
        truth = simulated_sigmas(random)
        returns = truth * random.standard_normal(RETURNS)
        baseline = absolute_error(smoothed(returns), truth)
        for model, found in ratios.items():
            found.append(absolute_error(adaptive(model, returns), truth) / baseline)
    for model, found in ratios.items():
        doubt = np.std(found, ddof=1) / np.sqrt(RUNS)
        print(f"{model.name}: RAE {np.mean(found):.3f}, standard error {doubt:.3f}")


if __name__ == "__main__":
    main()
