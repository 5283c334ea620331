"""Any distribution of standardized returns, as a table that kernels can read.

The table holds the loss at equal steps in the log odds of its tail probability. Between the knots
and beyond the last ones the loss is linear in the log odds, so the far tails are exponential.

>>> from scipy.special import ndtri
>>> normal = np.zeros(1, TABLE)[0]
>>> fill_from_quantiles(normal, ndtri)
>>> [round(loss, 3) for loss in risk(normal, 0.025)]
[1.96, 2.338]
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import expit

from monitor.arrays import Floats
from monitor.compiling import Record, kernel
from monitor.tails.fourier import Grid, LogCharacteristic

_KNOTS = 321
_STEP = 0.125
_FIRST = -20.0
_LOG_ODDS = _FIRST + _STEP * np.arange(_KNOTS)
_TAILS = expit(_LOG_ODDS)
_SOFTPLUS = np.logaddexp(0, _LOG_ODDS)  # The integral of the tail over the log odds.
_LEAST_FALL = 1e-9  # From one knot to the next, so that the table can be inverted.
_LEAST_LOG_ODDS = -700.0
_GRID = Grid(8192, 64.0, is_tapered=True)

TABLE = np.dtype(
    [
        ("losses", "<f8", _KNOTS),  # Falling.
        ("excesses", "<f8", _KNOTS),  # E[max(loss - knot, 0)]
    ]
)
Table: TypeAlias = Record


def fill_from_quantiles(table: Table, quantile: Callable[[Floats], Floats]) -> None:
    """From the quantile function of the return. A ValueError leaves the table as it was."""
    _fill(table, quantile(_TAILS))


def fill_from_characteristic(table: Table, log_characteristic: LogCharacteristic) -> None:
    """For a return with a σ near 1. A ValueError leaves the table as it was."""
    masses = _GRID.masses(log_characteristic)
    below = masses.cumsum()[:-1]
    above = masses[::-1].cumsum()[-2::-1]
    _fill(table, np.interp(_LOG_ODDS, np.log(below / above), _GRID.edges[:-1]))


def _fill(table: Table, returns: Floats) -> None:
    if not np.isfinite(returns).all():
        raise ValueError("the distribution has quantiles that are not finite")
    losses = -np.maximum.accumulate(returns) - _LEAST_FALL * (_LOG_ODDS / _STEP)
    slopes = -np.diff(losses) / _STEP
    table["losses"] = losses
    table["excesses"] = np.append(slopes[0] * _SOFTPLUS[0], slopes * np.diff(_SOFTPLUS)).cumsum()


@kernel
def loss_at(table: Table, log_odds: float) -> float:
    place = (log_odds - _FIRST) / _STEP
    knot = int(min(max(place, 0.0), _KNOTS - 2.0))
    return float(
        table.losses[knot] + (table.losses[knot + 1] - table.losses[knot]) * (place - knot)
    )


@kernel
def risk(table: Table, tail: float) -> tuple[float, float]:
    """VaR and ES."""
    place = (math.log(tail / (1 - tail)) - _FIRST) / _STEP
    knot = int(min(max(place, 0.0), _KNOTS - 2.0))
    fall = table.losses[knot] - table.losses[knot + 1]
    var = table.losses[knot] - fall * (place - knot)
    excess = table.excesses[knot] + fall / _STEP * (-math.log1p(-tail) - _SOFTPLUS[knot])
    return var, var + max(excess, 0.0) / tail


@kernel
def short_risk(table: Table, tail: float) -> tuple[float, float]:
    """VaR and ES of a short position. Its tail is what the mean loss has beyond the rest."""
    loss, mean_of_rest = risk(table, 1 - tail)
    mean = table.losses[_KNOTS - 1] + table.excesses[_KNOTS - 1]
    return -loss, max(((1 - tail) * mean_of_rest - mean) / tail, -loss)


@kernel
def probability(table: Table, loss: float, sign: float = 1.0) -> float:
    """The chance of a loss this large, or with a `sign` of -1 of one this small. Never zero."""
    knot = 0
    beyond = _KNOTS - 1
    while beyond - knot > 1:
        middle = (knot + beyond) // 2
        knot, beyond = (middle, beyond) if table.losses[middle] >= loss else (knot, middle)
    place = knot + (table.losses[knot] - loss) / (table.losses[knot] - table.losses[beyond])
    return 1 / (1 + math.exp(-max(sign * (_FIRST + _STEP * place), _LEAST_LOG_ODDS)))
