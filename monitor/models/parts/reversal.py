"""How much of the last return the next one is expected to repeat or, as between bid and ask, undo.

    mean[t+1] / σ[t+1] = φ r[t] / σ[t+1]

φ is a running regression slope, shrunk towards zero.
"""

from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

_SHRINKAGE = 1000.0  # In returns' worth of evidence.
_FORGETTING = 0.9995

STATE = np.dtype([("slope", "<f8"), ("evidence", "<f8"), ("last", "<f8")])
Reversal: TypeAlias = Record


@kernel
def learn(state: Reversal, residual: float, last: float) -> float:
    """`residual` is the forecast's error and `last` the return, each in σ. Gives the next mean."""
    state.evidence = _FORGETTING * state.evidence + state.last**2
    state.slope += state.last * min(max(residual, -2.0), 2.0) / (state.evidence + _SHRINKAGE)
    state.slope = min(max(state.slope, -0.5), 0.5)
    state.last = min(max(last, -3.0), 3.0)
    return float(state.slope * state.last)
