"""The lines of a portfolio with options, each priced anew for every question."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.portfolios.analysis.sheet import Sheet
from monitor.portfolios.holdings.positions import Key, Positions
from monitor.portfolios.options.risk import OfOptions
from monitor.portfolios.risk.forecaster import Forecaster
from monitor.portfolios.tracker import PortfolioTracker

_FEWEST_SCENARIOS = 10


class OptionSheet(Sheet):
    """An option's exposure is its value."""

    def __init__(self, tracker: PortfolioTracker, forecaster: OfOptions) -> None:
        super().__init__(tracker, forecaster.positions, forecaster)
        self._risk = forecaster
        self._options = forecaster.positions.revaluation(self.now)

    def notes(self) -> Mapping[int, Mapping[str, Any]]:
        held = self._lines["held"].tolist()
        described = self._risk.positions.described().items()
        return {line: {"held": held[line]} | fields for line, fields in described}

    def check_trade(self, key: Key) -> None:
        options = self._options
        place = self.positions.keys[key]
        if self._risk.positions.has_expired(key):
            raise InputError(f"{key[1]} has expired")
        if not options.is_live[place] or np.isnan(options.rates[place]):  # It may be worth 0.
            super().check_trade(key)

    def gains(self, returns: Floats) -> Floats:
        gains = self._options.at_once(returns.reshape(-1, returns.shape[-1]).T)
        return gains.T.reshape(*returns.shape[:-1], len(gains))

    def day_gains(self) -> Floats:
        """An option's price at the last close is not kept."""
        gains = super().day_gains()
        return np.where(self._options.is_live & (self._lines["held"] != 0), np.nan, gains)

    def by_line(self, marginals: Floats) -> Floats:
        options = self._options
        held = self._lines["held"]
        deltas = np.nan_to_num(options.unit_deltas(held != 0) * options.rates)
        beside_value = held * (deltas - options.unit_values) * marginals[self.member_of]
        return np.asarray(super().by_line(marginals) + beside_value)

    def bar_shares(self) -> Floats:
        gains = self._risk.bar_gains(self.now)
        return np.stack([_shares(gains, tail) for tail in self.forecaster.tails], axis=1)

    def day_shares(self) -> Floats:
        return np.asarray(_shares(self._risk.day_gains(self.now), self.forecaster.tails[0])[0])


def sheet_of(
    tracker: PortfolioTracker,
    positions: Positions | None = None,
    forecaster: Forecaster | None = None,
) -> Sheet:
    forecaster = forecaster or tracker.forecaster
    if isinstance(forecaster, OfOptions):
        return OptionSheet(tracker, forecaster)
    return Sheet(tracker, positions or tracker.positions, forecaster)


def _shares(gains: Floats, tail: float) -> Floats:
    """Each line's gains in the scenarios around VaR, and in those beyond it."""
    worst_first = np.argsort(gains.sum(axis=0), kind="stable")
    rank = round(len(worst_first) * tail)
    reach = max(rank // 2, _FEWEST_SCENARIOS)
    around = worst_first[max(rank - reach, 0) : rank + reach]
    beyond = worst_first[: max(rank, _FEWEST_SCENARIOS)]
    return np.array([gains[:, chosen].sum(axis=1) for chosen in (around, beyond)])
