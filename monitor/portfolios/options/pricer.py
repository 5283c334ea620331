"""A portfolio's options: their prices now, and after any bar that may come.

Prices are for one share as the settings knew it. A split makes the contract one on more shares.
"""

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.history import History
from monitor.portfolios.options import shapes
from monitor.portfolios.options.clock import Clock, Step
from monitor.portfolios.options.residuals import draws_of
from monitor.portfolios.options.variances import Variances
from monitor.times import DAY

Places = NDArray[np.intp]

YEAR = 365 * DAY
REFIT_EVERY = 100
_GLIDE = 50  # Bars. A refit that took hold at once would be a jump in every price.

CONTRACT = np.dtype([("shares", "<f8"), ("price", "<f8"), ("is_open", "?")])
"""Once it has expired, `price` is what it paid."""


class Pricer:
    """`chosen` are places among the options. Figures for them have a column for each scenario."""

    def __init__(self, portfolio: Portfolio, clock: Clock, history: History) -> None:
        options = portfolio.options
        self.pricing = portfolio.pricing
        self.clock = clock
        self._history = history
        self.members = np.array([portfolio.places[one.underlying] for one in options])
        self.expiries = np.array([clock.last_bar(one.expiry) for one in options])
        self._strikes = np.array([one.strike for one in options])
        self._signs = np.array([[1.0 if one.type == "call" else -1.0] for one in options])
        self._yields = np.array([[one.dividend_yield] for one in options])
        self._constants = np.array([[one.volatility or 0.0] for one in options])
        sources = [(one.underlying, one.volatility is not None) for one in options]
        self.sources = sorted(set(sources))
        """What has shapes of its own: an underlying, and whether its volatility is constant."""
        self._sources = np.array([self.sources.index(source) for source in sources])
        self.contracts = np.array([(1.0, np.nan, True)] * len(options), CONTRACT)
        self.variances = Variances.of(history, clock.mean_square_factor())
        self.shapes = np.zeros((len(self.sources), shapes.HORIZONS, shapes.BINS))
        self.fitted = self.shapes.copy()

    @property
    def open(self) -> Places:
        return np.flatnonzero(self.contracts["is_open"])

    def spots(self, chosen: Places, prices: Floats) -> Floats:
        return np.asarray(prices[self.members[chosen]] * self.contracts["shares"][chosen])[:, None]

    def at_once(self, chosen: Places, time: int, spots: Floats) -> Floats:
        """With no time passing and no change of volatility."""
        return self._priced(chosen, time, spots, self._variances_of(chosen))

    def after(
        self, chosen: Places, step: Step, before: Floats, spots: Floats, simple_returns: Floats
    ) -> Floats:
        """One that expires between two bars is settled at the spot `before`."""
        spots = np.where(self.expiries[chosen, None] < step.end, before, spots)
        return self._priced(
            chosen, step.end, spots, self._variances_of(chosen).after(simple_returns, step)
        )

    def volatilities(self, chosen: Places, time: int) -> Floats:
        """To expiry, for a year."""
        years, bars = self._left(chosen, time)
        spreads = self._spreads(chosen, years, bars, self._variances_of(chosen))
        return np.asarray(spreads / np.sqrt(years))[:, 0]

    def close(self, step: Step, prices: Floats, returns: Floats) -> None:
        """`prices` are the members' before the bar and after it."""
        chosen = self.open
        simple_returns = np.nan_to_num(returns)
        before, spots = (self.spots(chosen, row) for row in prices)
        after = self.after(chosen, step, before, spots, simple_returns[self.members[chosen], None])
        self.contracts["price"][chosen] = after[:, 0]
        self.contracts["is_open"] &= self.expiries > step.end
        self.variances = self.variances.after(simple_returns, step)

    def learn(self) -> None:
        """The history has gained a bar."""
        if self._history.count % REFIT_EVERY == 0:
            for source in np.unique(self._sources[self.open]).tolist():
                self.refit(source, at_once=self._history.count == REFIT_EVERY)
        self.shapes += (self.fitted - self.shapes) / _GLIDE

    def refit(self, source: int, *, at_once: bool) -> None:
        seen = self._history.scenarios()[:, self.members[self._sources == source][0]]
        draws = draws_of(self.pricing.residuals, seen.astype(float))
        self.fitted[source] = shapes.simulate(draws, is_constant=self.sources[source][1])
        if at_once:
            self.shapes[source] = self.fitted[source]

    def _variances_of(self, chosen: Places) -> Variances:
        members = self.members[chosen, None]
        return Variances(*(field[members] for field in self.variances))

    def _left(self, chosen: Places, time: int) -> tuple[Floats, Floats]:
        expiries = self.expiries[chosen]
        years = np.maximum(expiries - time, 0) / YEAR
        return years[:, None], self.clock.bars_between(time, expiries)[:, None]

    def _spreads(self, chosen: Places, years: Floats, bars: Floats, variances: Variances) -> Floats:
        constants = self._constants[chosen]
        return np.sqrt(np.where(constants, constants**2 * years, variances.over(bars)))

    def _priced(self, chosen: Places, time: int, spots: Floats, variances: Variances) -> Floats:
        (years, bars), strikes = self._left(chosen, time), self._strikes[chosen]
        forwards = spots * np.exp((self.pricing.rate - self._yields[chosen]) * years)
        values = shapes.time_values(
            shapes.shapes_at(self.shapes, self._sources[chosen], bars[:, 0]),
            strikes,
            np.ascontiguousarray(forwards),
            self._spreads(chosen, years, bars, variances),
        )
        values += np.maximum(self._signs[chosen] * (forwards - strikes[:, None]), 0)
        return np.asarray(values * np.exp(-self.pricing.rate * years))
