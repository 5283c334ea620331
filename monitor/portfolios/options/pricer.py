"""A portfolio's options: their prices now, and after any bar that may come.

Prices are for one share as the settings knew it. A split makes the contract one on more shares.
"""

import copy
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.options import shapes
from monitor.portfolios.options.clock import Clock
from monitor.portfolios.options.variances import Variances
from monitor.settings import EngineSettings
from monitor.times import DAY, NO_TIME

Places = NDArray[np.intp]

YEAR = 365 * DAY
_GLIDE = 50  # Bars. A refit that took hold at once would be a jump in every price.

CONTRACT = np.dtype([("shares", "<f8"), ("price", "<f8"), ("is_open", "?")])
"""Once it has expired, `price` is what it paid."""


class Step(NamedTuple):
    """One bar, as far as it is known before its prices are."""

    end: int
    factors: Floats
    """By underlying: of the time of day."""


class Pricer:
    """At the end of one bar. Only a fresh `copy` is ever changed, so it can be shared.

    `chosen` are places among the options. Figures for them have a column for each scenario.
    """

    def __init__(self, portfolio: Portfolio, settings: EngineSettings) -> None:
        self.options = options = portfolio.options
        self.pricing = portfolio.pricing
        self.clock = Clock.of(portfolio, settings)
        self.symbols = sorted({one.underlying for one in options})
        self.underlyings = np.array([self.symbols.index(one.underlying) for one in options])
        self.expiries = np.array([self.clock.last_bar(one.expiry) for one in options])
        self._strikes = np.array([one.strike for one in options])
        self._signs = np.array([[1.0 if one.type == "call" else -1.0] for one in options])
        self._yields = np.array([[one.dividend_yield] for one in options])
        self._constants = np.array([[one.volatility or 0.0] for one in options])
        sources = [(one.underlying, one.volatility is not None) for one in options]
        self.sources = sorted(set(sources))
        """What has shapes of its own: an underlying, and whether its volatility is constant."""
        self.source_of = np.array([self.sources.index(source) for source in sources])
        self.source_underlyings = np.array([self.symbols.index(one) for one, _ in self.sources])

        self.time = NO_TIME
        self.contracts = np.array([(1.0, np.nan, True)] * len(options), CONTRACT)
        self.learned_to = np.full(len(self.symbols), NO_TIME)
        self.variances = np.zeros((len(Variances._fields), len(self.symbols)))
        self.shapes = np.zeros((len(self.sources), shapes.HORIZONS, shapes.BINS))
        self.fitted = self.shapes.copy()

    def copy(self) -> Self:
        twin = copy.copy(self)
        for name in ("contracts", "learned_to", "variances", "shapes", "fitted"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    @property
    def open(self) -> Places:
        return np.flatnonzero(self.contracts["is_open"])

    def spots(self, chosen: Places, prices: Floats) -> Floats:
        """`prices` are by underlying and scenario."""
        return np.asarray(prices[self.underlyings[chosen]] * self.contracts["shares"][chosen, None])

    def at_once(self, chosen: Places, spots: Floats) -> Floats:
        """With no time passing and no change of volatility."""
        left = self._left(chosen, self.time)
        return self._priced(chosen, spots, *left, self._variances_of(chosen), self.shapes)

    def in_a_day(self, chosen: Places, spots: Floats) -> Floats:
        """Of trading, with no change of volatility."""
        years, bars = self._left(chosen, self.time)
        left = np.maximum(years - DAY / YEAR, 0), np.maximum(bars - self.clock.bars_a_day, 0)
        return self._priced(chosen, spots, *left, self._variances_of(chosen), self.shapes)

    def after(self, chosen: Places, step: Step, before: Floats, simple_returns: Floats) -> Floats:
        """`simple_returns` are by underlying, and NaN for one that does not trade. An option that
        expires between two bars is settled at the spot `before`."""
        own = self.underlyings[chosen]
        growths = np.maximum(1 + np.nan_to_num(simple_returns[own]), 0)
        spots = np.where(self.expiries[chosen, None] < step.end, before, before * growths)
        variances = Variances(*(field[own] for field in self.variances_after(step, simple_returns)))
        glided = self.shapes_after(~np.isnan(simple_returns[:, 0]))
        return self._priced(chosen, spots, *self._left(chosen, step.end), variances, glided)

    def variances_after(self, step: Step, simple_returns: Floats) -> Variances:
        begins = np.where(self.learned_to == NO_TIME, step.end, self.learned_to)
        spans = -self.clock.bars_from(step.end, begins)
        return Variances(*self.variances[:, :, None]).after(
            simple_returns, step.factors[:, None], spans[:, None], self.clock.bars_a_day
        )

    def shapes_after(self, has_traded: NDArray[np.bool_]) -> Floats:
        shares = has_traded[self.source_underlyings, None, None] / _GLIDE
        return np.asarray(self.shapes + (self.fitted - self.shapes) * shares)

    def volatilities(self, chosen: Places) -> Floats:
        """To expiry, for a year."""
        years, bars = self._left(chosen, self.time)
        spreads = self._spreads(chosen, years, bars, self._variances_of(chosen))
        return np.asarray(spreads / np.sqrt(np.where(years, years, np.nan)))[:, 0]

    def _variances_of(self, chosen: Places) -> Variances:
        return Variances(*self.variances[:, self.underlyings[chosen], None])

    def _left(self, chosen: Places, time: int) -> tuple[Floats, Floats]:
        expiries = np.maximum(self.expiries[chosen], time)
        return (expiries[:, None] - time) / YEAR, self.clock.bars_from(time, expiries)[:, None]

    def _spreads(self, chosen: Places, years: Floats, bars: Floats, variances: Variances) -> Floats:
        constants = self._constants[chosen]
        return np.sqrt(np.where(constants, constants**2 * years, variances.over(bars)))

    def _priced(
        self,
        chosen: Places,
        spots: Floats,
        years: Floats,
        bars: Floats,
        variances: Variances,
        by_source: Floats,
    ) -> Floats:
        strikes = self._strikes[chosen]
        forwards = spots * np.exp((self.pricing.rate - self._yields[chosen]) * years)
        values = shapes.time_values(
            shapes.shapes_at(by_source, self.source_of[chosen], bars[:, 0]),
            strikes,
            np.ascontiguousarray(forwards),
            self._spreads(chosen, years, bars, variances),
        )
        values += np.maximum(self._signs[chosen] * (forwards - strikes[:, None]), 0)
        return np.asarray(values * np.exp(-self.pricing.rate * years))
