"""One model on one series of evenly spaced returns, with river's habits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.engine.engine import Engine
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL
from monitor.tick_kinds import CLOSE
from monitor.ticks import Tick, Ticks
from monitor.times import DAY
from tailwatch.api.arguments import checked_ticks
from tailwatch.settings.loading import settings_from_arguments

_SYMBOL = "returns"
_WEEK = 7 * DAY  # Returns a week apart have neither a time of day nor a weekday to learn.


@dataclass(frozen=True)
class Forecast:
    """The risk of the next return, as `Model.predict_one` gives it.

    All figures are in the unit of log returns, so 0.02 is a loss of about 2%.

    Attributes
    ----------
    sigma : float
        The standard deviation of the next return.
    var : dict of float to float
        Value at Risk by level, as a positive loss. At 0.99, one return in 100 should lose more.
    es : dict of float to float
        Expected shortfall by level: the mean loss of the returns that lose more than the VaR.

    Examples
    --------
    >>> forecast = Forecast(sigma=0.01, var={0.99: 0.025}, es={0.99: 0.031})
    >>> log_return = -0.028
    >>> log_return < -forecast.var[0.99]  # A breach.
    True
    """

    sigma: float
    var: dict[float, float]
    es: dict[float, float]


class Model:
    """One online VaR model for one series of evenly spaced returns.

    Call `predict_one` and then `learn_one` for each return, as in river, so that no forecast sees
    its own outcome. The first forecast comes after a warm-up of 200 returns. Memory does not grow
    with the number of returns.

    The first use of a model compiles it, which can take a minute, and is cached on disk. For ticks,
    several symbols or alerts use `Monitor`. For a long history `replay` is much faster.

    Parameters
    ----------
    name : str, default "ensemble"
        The model, such as "ensemble", "garch", "caviar" or "riskmetrics". docs/models.md describes
        them all.
    levels : sequence of float, default (0.99, 0.975, 0.95)
        The confidence levels of VaR and ES, up to eight.
    weights : str or Path, optional
        A file from `tailwatch fit`, whose trained networks the model starts from.

    Raises
    ------
    InputError
        If there is no such model, a level is out of range, or the weights are for another model.

    References
    ----------
    The default ensemble blends adaptive smoothing, a recurrent network and GARCH, and fits
    generalized Pareto tails to the residuals.

    Spokoiny, V. (2009). Foundations and Applications of Modern Nonparametric Statistics.

    Diagne, M. (2002). Financial Risk Management and Portfolio Optimization Using Artificial Neural
    Networks and Extreme Value Theory. PhD thesis, University of Kaiserslautern.

    Examples
    --------
    >>> import numpy as np
    >>> model = Model("riskmetrics", levels=[0.99])
    >>> breaches = 0
    >>> for log_return in np.random.default_rng(1).normal(0, 0.01, 500):
    ...     if forecast := model.predict_one():
    ...         breaches += int(log_return < -forecast.var[0.99])
    ...     model.learn_one(log_return)
    >>> breaches < 10  # Three are expected of 300 forecasts.
    True
    """

    def __init__(
        self,
        name: str = DEFAULT_MODEL,
        *,
        levels: Sequence[float] = DEFAULT_LEVELS,
        weights: str | Path | None = None,
    ) -> None:
        settings = settings_from_arguments(model=name, levels=levels, weights=weights)
        self._engine = Engine(settings.engine(_WEEK))
        self._count = 0

    def learn_one(self, log_return: float) -> None:
        """Update the model with the next return.

        Parameters
        ----------
        log_return : float
            The log of the new price over the last one.

        Raises
        ------
        InputError
            If the return is not a finite number within ±100. The model is then unchanged.

        Examples
        --------
        >>> import math
        >>> model = Model("riskmetrics")
        >>> model.learn_one(math.log(101.5 / 100.0))
        """
        [tick] = checked_ticks(symbol=_SYMBOL, time="1970-01-01", return_=log_return)
        time = self._count * _WEEK
        self._count += 1
        marker = Tick(_SYMBOL, time, self._count, CLOSE)
        self._engine.advance(Ticks.of([tick._replace(time=time), marker]))

    def predict_one(self) -> Forecast | None:
        """Forecast the risk of the next return. This does not change the model.

        Returns
        -------
        Forecast or None
            None during the warm-up of 200 returns.

        Examples
        --------
        >>> model = Model("riskmetrics")
        >>> model.predict_one() is None
        True
        >>> for log_return in [0.01, -0.01] * 100:
        ...     model.learn_one(log_return)
        >>> forecast = model.predict_one()
        >>> round(forecast.sigma, 4), round(forecast.var[0.99], 4)  # 2.33 σ, for a normal tail.
        (0.01, 0.0233)
        """
        if not self._count:
            return None
        sigma, var, es = self._engine.standing(np.zeros(1, np.intp))[0].tolist()
        levels = self._engine.settings.levels
        by_level = (dict(zip(levels, figures.tolist(), strict=False)) for figures in (var, es))
        return None if math.isnan(sigma) else Forecast(sigma, *by_level)
