"""What every way of forecasting a portfolio has in common.

Figures are in the portfolio's return: for positions the gain over the gross exposure, which stays
finite for a hedged portfolio worth nothing, and for weights the log return.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.forecasts import FORECAST
from monitor.portfolios.bars.alignment import Alignment
from monitor.portfolios.bars.lining_up import Aligned
from monitor.portfolios.models.quantiles import Quantiles
from monitor.portfolios.risk import whole_day
from monitor.portfolios.risk.scenarios import Members
from monitor.settings import EngineSettings, tail_of

Arrays = dict[str, NDArray[Any]]

_TOTAL_LOSS = -0.999999
_LARGEST_GAIN = 100.0


class Forecasts(NamedTuple):
    """By bar."""

    judged: Records
    pits: Floats
    next: Records


class Forecaster:
    """`weights` are the exposures to the members, over the gross exposure. Members with no history
    are left to `caution`."""

    most_bars = 2**62
    """That `close` takes at once."""
    needs_warm_member = False
    """It has no warm-up of its own, and gives figures even before any member's model does."""

    def __init__(
        self, settings: EngineSettings, model: str, alignment: Alignment, *, is_money: bool
    ) -> None:
        self.settings = settings
        self.model_name = model
        self.alignment = alignment
        self.is_money = is_money
        self.tails = np.array([tail_of(level) for level in settings.levels])

    @property
    def listens(self) -> bool:
        """Whether it learns from the returns of members that are listed and not held."""
        return False

    def close(self, bars: Aligned, weights: Floats, gains: Floats) -> Forecasts:
        """`weights` has a row more than there are bars. `gains` are over the gross exposure."""
        raise NotImplementedError

    def forecast(self, now: Aligned, weights: Floats) -> Records:
        """An array of one, as if these weights had always been the portfolio's."""
        raise NotImplementedError

    def day_vars(self, bars: Aligned, exposures: Floats) -> Floats:
        """Of the members that have a history. `exposures` go with the last rows of the marks."""
        return whole_day.day_vars(self.alignment.logs.arrays, self.alignment.slots, bars, exposures)

    def forget(self) -> None:
        """The members' past has changed. Call `forecast` next."""

    def shares(self, now: Aligned, weights: Floats) -> Floats | None:
        """Each member's part of the risk, where the model has a formula for it."""
        return None

    def describe(self) -> dict[str, Any]:
        return {}

    def saved(self) -> Arrays:
        return {}

    def restore(self, saved: Arrays) -> bool:
        """False if it cannot go on from these, and so must `forecast` anew."""
        return True

    def members_at(self, bars: Aligned, row: int) -> Members:
        return Members(self.alignment.slots, bars.marks[row], bars.ahead[row])

    def as_returns(self, gains: Floats) -> Floats:
        return as_portfolio_returns(gains, self.is_money)

    def write(self, forecast: Records, quantiles: Quantiles) -> None:
        """`quantiles` are of the gain."""
        returns = quantiles._replace(values=self.as_returns(quantiles.values))
        levels = len(self.tails)
        forecast["sigma"] = quantiles.sigma
        forecast["var"][:levels], forecast["es"][:levels] = returns.risk(self.tails)


def no_forecasts(count: int) -> Records:
    return np.full((count, FORECAST.itemsize // 8), math.nan).view(FORECAST)[:, 0]


def unforecast(count: int) -> Forecasts:
    return Forecasts(no_forecasts(count), np.full(count, math.nan), no_forecasts(count))


def as_portfolio_returns(gains: Floats, is_money: bool) -> Floats:
    bounded = np.minimum(gains, _LARGEST_GAIN)
    return bounded if is_money else np.log1p(np.maximum(bounded, _TOTAL_LOSS))


def mean_factors(outlooks: Records, weights: Floats) -> Floats:
    """By row: the members' time-of-day factors, each counted by its size."""
    factors = outlooks["factor"].astype(np.float64)
    sizes = np.abs(weights) * outlooks["sigma"] / factors
    # Summed in order, so that the result does not depend on how many bars come at once.
    total, weighted = (one.cumsum(axis=-1)[..., -1] for one in (sizes, sizes * factors))
    return np.asarray(np.divide(weighted, total, np.ones_like(total), where=total > 0))
