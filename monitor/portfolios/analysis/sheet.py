"""A portfolio's lines at its last bar: all that the questions know of what it holds.

Here each line is linear in its member and in its exchange rates. A subclass may add others.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.past import LENGTH
from monitor.errors import InputError
from monitor.portfolios.analysis import past
from monitor.portfolios.holdings import entries
from monitor.portfolios.holdings.positions import Key, Positions
from monitor.portfolios.holdings.valuation import rates_of
from monitor.portfolios.risk import assessment
from monitor.portfolios.risk.assessment import Risk
from monitor.portfolios.risk.forecaster import Forecaster
from monitor.portfolios.tracker import PortfolioTracker
from monitor.settings import Instrument

_DECAY = 0.995
"""Of the covariance that shares the risk out. A faster one would make the shares jump."""


class Sheet:
    """Arrays are by line, in the order of `keys`, unless they say otherwise."""

    def __init__(
        self, tracker: PortfolioTracker, positions: Positions, forecaster: Forecaster
    ) -> None:
        """The positions and the forecaster are the tracker's own, or stand in for them."""
        self.tracker = tracker
        self.positions = positions
        self.forecaster = forecaster
        self.now = positions.alignment.now()
        self.marks = self.now.marks[0]
        self.members = forecaster.members_at(self.now, 0)
        self.valued = positions.valued(self.now)
        self._lines = positions.lines.lines
        self._units = np.nan_to_num(positions.unit_exposures(self.marks["price"]))

    @property
    def keys(self) -> list[Key]:
        return list(self.positions.keys)

    @property
    def member_of(self) -> Records:
        """The member whose price moves each line."""
        return self._lines["member"]

    @property
    def exposures(self) -> Floats:
        return np.asarray(self._lines["held"] * self._units + 0.0)

    def instruments(self) -> list[Instrument]:
        positions = self.positions
        return [positions.instruments[positions.member_of(key)] for key in positions.keys]

    def currencies(self) -> list[str | None]:
        return [self.positions.currencies[one] for one in self._lines["currency"].tolist()]

    def columns(self) -> dict[str, Floats]:
        """`held` and `price` are in today's shares, and the price is in its own currency."""
        alignment = self.positions.alignment
        shares = np.ones(len(alignment.symbols))
        for symbol in alignment.logs.splits.keys() & alignment.places.keys():
            shares[alignment.places[symbol]] = kept_shares(self.positions, symbol)
        members = self._lines["member"]
        return {
            "held": self._lines["held"] / shares[members],
            "multiplier": self._lines["multiplier"],
            "price": (self.marks["price"] * shares)[members],
            "exposure": self._lines["held"] * self._units + 0.0,
            "value": self._lines["held"] * self._units * ~self._lines["is_future"] + 0.0,
        }

    def notes(self) -> Mapping[int, Mapping[str, Any]]:
        """More fields for the rows of some lines, by their places."""
        return {}

    def check_trade(self, key: Key) -> None:
        """Once the trade is in. Raises `InputError` if its risk cannot be told."""
        place = self.positions.keys[key]
        if self.positions.is_money and np.isnan(self.marks["price"][self.member_of[place]]):
            raise InputError(f"{key[1]} has had no price yet")
        if not self._units[place]:
            raise InputError(
                f"{key[1]} is in {self.positions.currency_of(key)}, for which "
                f"{self.positions.portfolio.name} has no exchange rate. Check [currencies], and "
                "that the rate's symbol is ticking"
            )

    def risk(self) -> Risk:
        """As the forecaster gives it now."""
        forecast = self.forecaster.forecast(self.now, self.valued.weights[0])
        is_due = self.positions.ledger.is_due
        return assessment.completed(self.forecaster, forecast, self.now, self.valued, is_due)

    def gains(self, returns: Floats) -> Floats:
        """If the members move at once by these simple returns, which may have many rows."""
        lines, conversions, _ = self.positions.lines
        growths = np.concatenate([1 + returns, np.ones((*returns.shape[:-1], 1))], axis=-1)
        rates = (growths[..., conversions["member"]] ** conversions["power"]).prod(axis=-1)
        rates = rates[..., lines["currency"]]
        growth = returns[..., lines["member"]] * rates + ~lines["is_future"] * (rates - 1)
        return np.asarray(lines["held"] * self._units * growth)

    def depends_on(self, is_chosen: Records) -> Records:
        """Which lines' prices or exchange rates are among these members."""
        conversions = self.positions.lines.conversions
        steps = np.append(is_chosen, False)[conversions["member"]] & (conversions["power"] != 0)
        return np.asarray(is_chosen[self._lines["member"]] | steps.any(1)[self._lines["currency"]])

    def day_gains(self) -> Floats:
        """From the last close to the last bar. NaN for a line that has been traded since."""
        is_today = self.marks["end"] > self.tracker.series.days["since"]
        log_returns = np.nan_to_num(np.where(is_today, self.marks["day_return"], 0).astype(float))
        if self.positions.is_money:
            lines, conversions, _ = self.positions.lines
            # Going back would value a future's gain at yesterday's exchange rate.
            rates = rates_of(conversions, np.exp(log_returns))[lines["currency"]]
            gains = -Sheet.gains(self, np.expm1(-log_returns))
            gains *= np.where(lines["is_future"], np.nan_to_num(rates), 1.0)
        else:
            gains = Sheet.gains(self, np.expm1(log_returns))
        for name, account in self.positions.ledger.accounts.items():
            places = (self.positions.keys.get((name, symbol)) for symbol in account.at_close)
            gains[[place for place in places if place is not None]] = np.nan
        return gains + 0.0

    def by_line(self, marginals: Floats) -> Floats:
        """From what a unit of exposure to each member adds to some figure: each line's part."""
        lines, conversions, _ = self.positions.lines
        of_rates = (np.append(marginals, 0)[conversions["member"]] * conversions["power"]).sum(1)
        own = marginals[lines["member"]] + ~lines["is_future"] * of_rates[lines["currency"]]
        return np.asarray(lines["held"] * self._units * own)

    def bar_shares(self) -> Floats:
        """In proportion to each line's part of the modelled risk of the next bar: its covariance
        with the whole. It may be by figure (VaR, ES), level and line."""
        exposures = self.valued.exposures[0]
        is_factor = self.positions.risk_factors()
        formula = self.forecaster.shares(self.now, self.valued.weights[0])
        if formula is not None and exposures[is_factor].all():
            return self.by_line(formula / np.where(is_factor, exposures, 1.0))
        sigmas = self.members.outlooks["sigma"] * is_factor
        logs = self.positions.alignment.logs
        residuals = past.bar_residuals(logs, self.members, sigmas > 0, LENGTH)
        sizes = (self.valued.weights[0] * sigmas).astype(np.float32)
        # Not `@`, whose threads wait for each other on a busy machine.
        scenarios = np.einsum("i,ij->j", sizes, residuals)
        scenarios *= _DECAY ** np.arange(len(scenarios))[::-1]
        return self.by_line(sigmas * np.einsum("ij,j->i", residuals, scenarios).astype(np.float64))

    def day_shares(self) -> Floats | None:
        """Likewise of the one-day VaR, unless that is by `whole_day`'s formula."""
        return None


def kept_shares(positions: Positions, symbol: str) -> float:
    """What one of today's shares is in the ledger."""
    alignment = positions.alignment
    if symbol not in alignment.logs.splits:
        return 1.0
    heard_to = int(alignment.logs.instruments["heard_to"][alignment.slots].max(initial=0))
    return entries.in_kept_shares(positions, symbol, max(heard_to, positions.ledger.changed_at))
