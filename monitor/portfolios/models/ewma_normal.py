"""The RiskMetrics baseline: normal returns, with river's exponentially weighted covariance.

So that nothing stored depends on river's internals, the covariance is rebuilt from the history:
at fixed counts of bars, and from the same bar after a restart.
"""

import numpy as np
from river.covariance import EwaCovariance
from scipy.special import ndtr

from monitor.arrays import Floats
from monitor.portfolios.models.history import History
from monitor.portfolios.models.interface import Arrays, JointModel
from monitor.portfolios.models.quantiles import Quantiles

_FADING = 0.06
_REBUILT_EVERY, _REMEMBERED = 500, 300  # 0.94 ** 300 is 1e-8.
_SCORES = np.linspace(-8, 8, 3201)
_PROBABILITIES = ndtr(_SCORES)


class EwmaNormal(JointModel):
    is_baseline = True

    def __init__(self, history: History, saved: Arrays) -> None:
        super().__init__(history, saved)
        self.refit()

    def learn(self) -> None:
        if self.history.count % _REBUILT_EVERY:
            self._update(self.history.latest(1))
        else:
            self.refit()

    def forecast(self, weights: Floats) -> Quantiles:
        sigma = max(float(self.shares(weights).sum()), 0.0) ** 0.5
        return Quantiles(_PROBABILITIES, sigma * _SCORES, sigma)

    def shares(self, weights: Floats) -> Floats:
        places = range(len(weights))
        matrix = np.array([[self._covariance[row, column] for column in places] for row in places])
        return np.asarray(weights * (matrix * weights).sum(axis=1))

    def refit(self) -> None:
        self._covariance = EwaCovariance(_FADING)
        self._update(self.history.latest(_REMEMBERED + self.history.count % _REBUILT_EVERY))

    def _update(self, rows: Floats) -> None:
        for row in rows.tolist():
            self._covariance.update(dict(enumerate(row)))
