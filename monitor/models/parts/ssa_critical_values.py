"""SSA's critical values, found by Monte Carlo from Spokoiny's propagation condition.

While volatility is constant, aggregation should seldom stop early. So z[k] is the smallest value
for which, with the later ones infinite and on normal returns,

    E |N[l] KL(smoothed[l], aggregated[l])|^r  <=  k ρ τ / (K - 1)   at every later stage l,

where r = 1/2, ρ = 1/2 and τ = 2 r Γ(r). `python -m monitor.models.parts.ssa_critical_values` prints
the values that `ssa.CRITICAL_VALUES` ships.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.models.catalog.ssa import MEMORIES, PLATEAU, STAGES

Floats = NDArray[np.float64]

_ALLOWED_RISK = 0.5 * math.sqrt(math.pi)  # ρ τ
_HISTORY = 500  # The longest memory's weights have fallen to 0.0001 by then.


def find_critical_values(paths: int = 20_000, seed: int = 2009) -> Floats:
    squares = np.random.default_rng(seed).standard_normal((_HISTORY, paths)) ** 2
    weights = (1 - 1 / MEMORIES[:, None]) ** np.arange(_HISTORY)
    smoothed = weights @ squares / weights.sum(axis=1, keepdims=True)
    critical = np.full(STAGES - 1, np.inf)
    for step in range(STAGES - 1):
        low, high = 1e-4, 1e2
        while high / low > 1.0001:
            critical[step] = middle = math.sqrt(low * high)
            worst = propagation_risks(smoothed, critical)[step:].max()
            allowed = (step + 1) * _ALLOWED_RISK / (STAGES - 1)
            low, high = (low, middle) if worst <= allowed else (middle, high)
        critical[step] = high
    return critical


def propagation_risks(smoothed: Floats, critical: Floats) -> Floats:
    """The condition's left side at stages 2 to K. `smoothed` is stages by paths."""
    aggregated = smoothed[0]
    going = True
    risks = []
    for estimate, memory, value in zip(smoothed[1:], MEMORIES[1:], critical, strict=True):
        statistic = memory * _divergence(estimate / aggregated)
        trust = np.clip(1 + PLATEAU - statistic / value, 0, 1) * going
        going = trust > 0
        aggregated = 1 / (trust / estimate + (1 - trust) / aggregated)
        risks.append(np.sqrt(memory * _divergence(estimate / aggregated)).mean())
    return np.array(risks)


def _divergence(ratio: Floats) -> Floats:
    return np.maximum(ratio - 1 - np.log(ratio), 0) / 2


if __name__ == "__main__":
    print([float(f"{value:.3g}") for value in find_critical_values()])
