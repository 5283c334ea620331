"""Can breaches be predicted, from earlier ones or from the VaR itself?

Both statistics are sums of squared scores, chi-square in the limit. But breaches are rare, so a
score rests on a handful of pairs and its square varies far more than a normal's: the chi-square
p-value rejects a correct 99% VaR too often. `_p_value` allows for that.
"""

import numpy as np
from scipy.special import gammaincc

from monitor.arrays import Floats
from monitor.backtests.arrays import Hits, is_constant
from monitor.backtests.results import AutocorrelationResult, Result

AUTOCORRELATION_LAGS = 5
QUANTILE_LAGS = 4

_FEWEST_BARS_A_LAG = 5
_BLOCK = 8192  # Rows of the regression held at once.


def autocorrelation(hits: Hits, lags: int = AUTOCORRELATION_LAGS) -> AutocorrelationResult:
    """Ljung and Box's Q."""
    bars = len(hits)
    breaches = int(np.count_nonzero(hits))
    if bars < _FEWEST_BARS_A_LAG * lags or not 2 <= breaches <= bars - 2:
        return AutocorrelationResult()
    correlations = tuple(_correlation(hits, breaches, lag) for lag in range(1, lags + 1))
    statistic = bars * (bars + 2) * sum(r**2 / (bars - k) for k, r in enumerate(correlations, 1))
    excess = lags * (_kurtosis(breaches / bars) ** 2 - 3) / bars
    return AutocorrelationResult(statistic, _p_value(statistic, lags, excess), correlations)


def dynamic_quantile(hits: Hits, var: Floats, tail: float, lags: int = QUANTILE_LAGS) -> Result:
    """Engle and Manganelli: regress `hit - tail` on a constant, the VaR and earlier hits."""
    if len(hits) < _FEWEST_BARS_A_LAG * (lags + 2):
        return Result()
    rows = len(hits) - lags
    scaled_var = _standardized(var[lags:])
    products = _cross_products(hits, scaled_var, tail, lags)
    # A regressor that adds nothing (a constant VaR, lags with no breach) costs no degree.
    sizes, directions = np.linalg.eigh(products[1:, 1:])
    useful = sizes > 1e-11 * sizes[-1]
    scores = products[0, 1:] @ directions[:, useful]
    statistic = float(np.sum(scores**2 / sizes[useful])) / (tail * (1 - tail))
    degrees = len(scores)
    kurtosis = _kurtosis(tail)
    regressor_kurtosis = 1 + float(np.mean(np.square(np.square(scaled_var))))
    regressor_kurtosis += max(degrees - 1 - bool(scaled_var.any()), 0) * kurtosis
    excess = (kurtosis * regressor_kurtosis - 3 * degrees) / rows
    return Result(statistic, _p_value(statistic, degrees, excess))


def _correlation(hits: Hits, breaches: int, lag: int) -> float:
    bars = len(hits)
    rate = breaches / len(hits)
    pairs = np.count_nonzero(hits[lag:] & hits[:-lag])
    paired = 2 * breaches - np.count_nonzero(hits[:lag]) - np.count_nonzero(hits[-lag:])
    return float((pairs - rate * paired + (bars - lag) * rate**2) / (breaches * (1 - rate)))


def _standardized(values: Floats) -> Floats:
    return np.zeros(len(values)) if is_constant(values) else (values - values.mean()) / values.std()


def _cross_products(hits: Hits, var: Floats, tail: float, lags: int) -> Floats:
    """Of the response, the lagged hits, the constant and the VaR, in that order."""
    products = np.zeros((lags + 3, lags + 3))
    for start in range(0, len(var), _BLOCK):
        stop = min(start + _BLOCK, len(var))
        block = np.empty((lags + 3, stop - start))
        for lag in range(lags + 1):
            block[lag] = hits[start + lags - lag : stop + lags - lag]
        block[0] -= tail
        block[-2] = 1
        block[-1] = var[start:stop]
        products += block @ block.T
    return products


def _kurtosis(rate: float) -> float:
    """Of a hit."""
    return 1 / (rate * (1 - rate)) - 3


def _p_value(statistic: float, degrees: int, excess_variance: float) -> float:
    """Satterthwaite: from the gamma law with chi-square's mean and this much more variance."""
    scale = 2 + max(excess_variance, 0) / degrees
    return float(gammaincc(degrees / scale, statistic / scale))
