"""Scherrer's four simulated examples beside his figures: `python -m benchmarks.regression`.

From chapter 9 of Enhanced Forecasting Methods, Fat Tails, and their Applications in Finance
(2010). What he calls σ is, by his equation 9.2, the mean squared error.
"""

from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.regression.individualized import IndividualizedRegression
from monitor.regression.line import fit_line

EVENTS = 50_000  # To fit, and as many again to test.
SEEDS = 10

_COPY_NOISE = 0.05  # He says only that the copies are almost wholly correlated.


class Sample(NamedTuple):
    target: Floats
    regressor: Floats
    variables: Floats


class Errors(NamedTuple):
    absolute: float
    squared: float


def simulate(example: int, random: np.random.Generator) -> Sample:
    x = random.uniform(-1, 1, (6 if example in (2, 3) else 3, EVENTS))
    regressor, noise, first, second = random.standard_normal((4, EVENTS))
    if example == 1:
        slope = x[0] ** 3 * x[1] ** 4 + x[0] * x[1]
        intercept = x[0] ** 2 + x[2]
    elif example == 4:
        slope = 1 + first / 2
        intercept = 2 + second / 2
    else:
        slope = x[0] + x[1] + x[2] * x[3] + first / 2
        intercept = x[4] ** 2 + x[5] + random.uniform(-0.5, 0.5, EVENTS)
    if example == 3:
        x = np.vstack([x, x[0] + _COPY_NOISE * random.standard_normal((3, EVENTS))])
    return Sample(slope * regressor + intercept + noise, regressor, x.T)


def errors(example: int, variables: int, seed: int) -> Errors:
    """Out of sample, with the first so many variables. With none it is the plain regression."""
    random = np.random.default_rng([example, seed])
    known = simulate(example, random)
    new = simulate(example, random)
    if variables:
        fit = IndividualizedRegression(*known[:2], known.variables[:, :variables])
        misses = new.target - fit.predict(new.regressor, new.variables[:, :variables])
    else:
        slope, intercept = fit_line(known.target, known.regressor)
        misses = new.target - slope.value * new.regressor - intercept.value
    return Errors(np.abs(misses).mean(), np.square(misses).mean())


# By example and number of variables: his figures, and the mean squared error that his design
# implies for a perfect fit. That is 1 for ε, and the variance of all that the fit cannot follow.
_ALWAYS_LEFT_IN_2 = 1 + 1 / 9 + 1 / 4 + 1 / 12
CASES = {
    (1, 0): (Errors(1.00, 1.55), 1 + 1 / 63 + 1 / 9 + 4 / 45 + 1 / 3),
    (1, 3): (Errors(0.84, 1.12), 1 + 1 / 63 + 1 / 9 - 1 / 175),
    (2, 0): (Errors(1.04, 1.74), _ALWAYS_LEFT_IN_2 + 2 / 3 + 4 / 45 + 1 / 3),
    (2, 6): (Errors(0.92, 1.35), _ALWAYS_LEFT_IN_2),
    (3, 6): (Errors(0.94, 1.41), _ALWAYS_LEFT_IN_2),
    (3, 9): (Errors(0.93, 1.40), _ALWAYS_LEFT_IN_2),
    (4, 0): (Errors(0.97, 1.50), 1.5),
    (4, 3): (Errors(0.97, 1.50), 1.5),
}


def main() -> None:
    print("| Example | Regression | MAD | Scherrer's | MSE | Scherrer's | MSE of a perfect fit |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for (example, variables), (printed, ideal) in CASES.items():
        found = np.mean([errors(example, variables, seed) for seed in range(SEEDS)], axis=0)
        name = f"individualized, {variables} variables" if variables else "plain"
        figures = found[0], printed.absolute, found[1], printed.squared, ideal
        print(f"| {example} | {name} | {' | '.join(f'{one:.2f}' for one in figures)} |")


if __name__ == "__main__":
    main()
