"""The stand-in for a model in a portfolio's series, which is given its forecasts. It never runs."""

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
    return math.nan


@kernel
def learn(state: State, value: float) -> None:
    pass


STATE = np.dtype([("pit", "<f8")])
EXTERNAL = Model(
    "external", STATE, lambda _: None, sigma, risk, pit, learn, short_risk=risk, short_pit=pit
)
