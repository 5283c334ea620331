"""What a risk team would run instead: arch's GJR-GARCH, refitted on a rolling window."""

import warnings

import numpy as np
import pandas as pd
from arch import arch_model
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def refitted_gjr(
    returns: pd.Series, tails: Floats, first: int, every: int, window: int, *, seasonal: bool
) -> dict[str, Floats]:
    """VaR for each return from `first` on, by skewed t and by filtered historical simulation."""
    skewed = []
    filtered = []
    parameters = None
    for start in range(first, len(returns), every):
        begin, end = max(start - window, 0), start + every
        unit = _daily_pattern(returns, start) if seasonal else pd.Series(1.0, returns.index)
        unit = (unit * (returns / unit).iloc[begin:start].std()).iloc[begin:end].to_numpy()
        scaled = returns.iloc[begin:end].to_numpy() / unit
        known = start - begin
        with warnings.catch_warnings(action="ignore"):
            fit = _gjr(scaled[:known]).fit(disp="off", show_warning=False)
        if parameters is None or (not fit.convergence_flag and abs(fit.params["mu"]) < 1):
            parameters = fit.params  # Otherwise the last good fit stands.
        model = _gjr(scaled)
        fixed = model.fix(parameters)
        sigma = fixed.conditional_volatility[known:, None]
        mean = parameters["mu"]
        quantiles = (
            model.distribution.ppf(tails, parameters[["eta", "lambda"]].to_numpy()),
            np.quantile(fixed.std_resid[:known], tails),
        )
        for forecasts, quantile in zip((skewed, filtered), quantiles, strict=True):
            forecasts.append(-(mean + sigma * quantile) * unit[known:, None])
    name = "seasonal GJR" if seasonal else "GJR"
    return {f"{name}, skewed t": np.vstack(skewed), f"{name}, filtered": np.vstack(filtered)}


def _gjr(returns: Floats):
    return arch_model(returns, o=1, dist="skewt", rescale=False)


def _daily_pattern(returns: pd.Series, known: int) -> pd.Series:
    """The mean size of the first `known` returns in each quarter hour, and after a pause."""
    gaps = returns.index.to_series().diff()
    is_pause = gaps > max(pd.Timedelta(hours=2), 3 * gaps.median())
    slots = pd.Series(returns.index.floor("15min").time, returns.index).mask(is_pause, "pause")
    sizes = returns.iloc[:known].abs()
    by_slot = (sizes / sizes.mean()).groupby(slots.iloc[:known], sort=False)
    return slots.map((by_slot.sum() + 2) / (by_slot.count() + 2)).fillna(1.0).astype(float)
