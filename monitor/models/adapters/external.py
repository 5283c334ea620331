"""The stand-in for a model that runs outside the compiled loop, as those of portfolios do.

Its owner puts in each return's PIT before the bar closes, and the next forecast afterwards.
"""

import math

import numpy as np

from monitor.compiling import Record, kernel
from monitor.models.interface import Model


@kernel
def sigma(state: Record) -> float:
    return math.nan


@kernel
def risk(state: Record, tail: float) -> tuple[float, float]:
    return math.nan, math.nan


@kernel
def pit(state: Record, value: float) -> float:
    return float(state.pit)


@kernel
def learn(state: Record, value: float) -> None:
    pass


EXTERNAL = Model("external", np.dtype([("pit", "<f8")]), lambda _: None, sigma, risk, pit, learn)
