"""What a portfolio holds, at its members' latest prices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.portfolios.alignment import Aligned, Alignment
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.ledger import Ledger
from monitor.portfolios.risk import Holdings
from monitor.portfolios.valuation import exposures_of, value_of
from monitor.times import NO_TIME


class Positions:
    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self.ledger = Ledger(portfolio.declared())
        self.alignment = Alignment(len(portfolio.members))

    @property
    def holdings(self) -> Holdings:
        """Of the members."""
        held = list(self.ledger.held.values())[: len(self.portfolio.members)]
        sizes = np.multiply(held, self.portfolio.multipliers)
        return Holdings(sizes, self.portfolio.unit == "money")

    @property
    def is_held(self) -> Records:
        """Which members' prices matter."""
        return self.holdings.sizes != 0

    @property
    def prices(self) -> Floats:
        """At the end of the last bar."""
        return self.alignment.members["taken"]["price"]  # type: ignore[no-any-return]

    @property
    def exposures(self) -> Floats:
        return exposures_of(*self.holdings, self.prices)

    @property
    def scale(self) -> float:
        """From a return to the portfolio's unit."""
        return float(np.abs(self.exposures).sum()) if self.portfolio.unit == "money" else 1.0

    def is_unpriced(self, prices: Floats, ends: Records) -> Records:
        """Held, and left out of the risk for want of any price."""
        is_money = self.portfolio.unit == "money"
        return (np.isnan(prices) if is_money else ends == NO_TIME) & self.is_held

    def positions(self) -> dict[str, Floats]:
        return {
            "held": np.array([self.ledger.held[symbol] for symbol in self.portfolio.members]),
            "multiplier": np.array(self.portfolio.multipliers),
            "price": self.prices,
            "exposure": self.exposures,
        }

    def options(self) -> dict[str, dict[str, Any]]:
        """The terms and state of each, as plain data."""
        return {}

    def gains(self, simple_returns: Floats) -> Floats:
        """Each position's, if the members moved at once by these simple returns."""
        return self.exposures * simple_returns

    def gains_of(self, held: Mapping[str, float], bars: Aligned) -> Floats:
        """What other holdings would have gained in these bars."""
        portfolio = self.portfolio
        sizes = np.multiply([held.get(s, 0.0) for s in portfolio.members], portfolio.multipliers)
        valued = value_of(sizes, portfolio.unit == "money", bars.returns, bars.prices, 1.0)
        return np.nan_to_num(valued.portfolio_returns * valued.scales[:-1])
