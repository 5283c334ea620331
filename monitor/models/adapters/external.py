"""The stand-in for a model that runs outside the compiled loop, as those of portfolios do.

Its owner puts in each return's PIT before the bar closes, and the next forecast afterwards.
"""

import math

import numpy as np

from monitor.compiling import kernel
from monitor.models.interface import Model, State


@kernel
def sigma(state: State) -> float:
    return math.nan


@kernel
def risk(state: State, tail: float) -> tuple[float, float]:
    return math.nan, math.nan


@kernel
def pit(state: State, value: float) -> float:
    return float(state.pit)


@kernel
def learn(state: State, value: float) -> None:
    pass


STATE = np.dtype([("pit", "<f8")])
EXTERNAL = Model(
    "external", STATE, lambda _: None, sigma, risk, pit, learn, short_risk=risk, short_pit=pit
)
