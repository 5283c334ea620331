"""What each line of a portfolio with options gains when prices move, every option priced anew."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.portfolios.holdings.valuation import Lines, rates_of
from monitor.portfolios.options.pricer import Places, Pricer, Step

_NUDGE = 1e-4


class Layout(NamedTuple):
    """Where one account's options are."""

    lines: Places
    """By option, like the next."""
    multipliers: Floats
    members: Places
    """By underlying."""


Priced = Callable[[Pricer, Places, Places, Floats], Floats]
"""Gives prices, from a pricer, its underlyings' places, its chosen options and their spots."""


class Revaluation:
    """At the end of one bar. `simple_returns` are by member and scenario, and gains by line and
    scenario, in the portfolio's currency. What is `local` is in that of the line's member."""

    def __init__(self, lines: Lines, accounts: list[tuple[Layout, Pricer]], prices: Floats) -> None:
        self.lines = lines.lines
        self.conversions = lines.conversions
        self.accounts = accounts
        self.prices = np.array(prices)
        self.rates = rates_of(self.conversions, self.prices)[self.lines["currency"]]
        self.local_prices = np.zeros(len(self.lines))
        """Of a contract, or what it paid. 0 for a line that is no option."""
        self.shares = np.zeros(len(self.lines))
        """In a contract that is open and has a price."""
        for layout, pricer in accounts:
            contracts = pricer.contracts
            self.local_prices[layout.lines] = layout.multipliers * contracts["price"]
            is_live = contracts["is_open"] & ~np.isnan(contracts["price"])
            self.shares[layout.lines] = layout.multipliers * contracts["shares"] * is_live
        self.is_live = self.shares > 0
        self._spots = np.nan_to_num(self.prices[self.lines["member"]] * self.rates)

    @functools.cached_property
    def unit_values(self) -> Floats:
        """Of the options that are live."""
        return np.asarray(np.nan_to_num(self.local_prices * self.rates * self.is_live))

    @functools.cached_property
    def gross(self) -> float:
        """Options count by the shares they are on, since their value may be next to nothing."""
        shares = self.lines["held"] * (self.lines["multiplier"] + self.shares)
        return float(np.abs(shares * self._spots).sum())

    def unit_deltas(self, is_wanted: Records) -> Floats:
        """The exposure of one contract to its underlying, in local money."""
        nudges = np.broadcast_to([_NUDGE, -_NUDGE], (len(self.prices), 2))
        up, down = self.local_changes(nudges, is_wanted).T
        return np.asarray((up - down) / (2 * _NUDGE))

    def at_once(self, simple_returns: Floats) -> Floats:
        """With no time passing and no change of volatility."""
        return self._gains(simple_returns, self.local_changes(simple_returns, self._is_held))

    def in_a_day(self, simple_returns: Floats) -> Floats:
        def priced(pricer: Pricer, members: Places, chosen: Places, spots: Floats) -> Floats:
            return pricer.in_a_day(
                chosen, spots * _growths(simple_returns, pricer, members, chosen)
            )

        changes = self._changes(priced, simple_returns.shape[1], self._is_held)
        return self._gains(simple_returns, changes)

    def in_bar(self, simple_returns: Floats, end: int, factors: Floats) -> Floats:
        """Time passes, and the move changes the volatility. NaN is for a member with no bar."""

        def priced(pricer: Pricer, members: Places, chosen: Places, spots: Floats) -> Floats:
            return pricer.after(chosen, Step(end, factors[members]), spots, simple_returns[members])

        changes = self._changes(priced, simple_returns.shape[1], self._is_held)
        return self._gains(np.nan_to_num(simple_returns), changes)

    def local_changes(self, simple_returns: Floats, is_wanted: Records) -> Floats:
        """Of the price of one contract, at once."""

        def priced(pricer: Pricer, members: Places, chosen: Places, spots: Floats) -> Floats:
            return pricer.at_once(chosen, spots * _growths(simple_returns, pricer, members, chosen))

        return self._changes(priced, simple_returns.shape[1], is_wanted)

    def rate_ratios(self, simple_returns: Floats) -> Floats:
        """By currency and scenario."""
        ratios = np.ones((len(self.conversions), simple_returns.shape[1]))
        for currency, member, power in self.rate_steps():
            ratios[currency] *= np.maximum(1 + simple_returns[member], 1e-9) ** power
        return ratios

    def rate_steps(self) -> Iterator[tuple[int, int, int]]:
        for currency, steps in enumerate(self.conversions.tolist()):
            yield from (
                (currency, member, power) for member, power in steps if power and member >= 0
            )

    @property
    def _is_held(self) -> Records:
        return self.lines["held"] != 0

    def _changes(self, priced: Priced, count: int, is_wanted: Records) -> Floats:
        changes = np.zeros((len(self.lines), count))
        for layout, pricer in self.accounts:
            if len(chosen := np.flatnonzero((is_wanted & self.is_live)[layout.lines])):
                spots = pricer.spots(chosen, self.prices[layout.members, None])
                after = priced(pricer, layout.members, chosen, spots)
                after -= pricer.contracts["price"][chosen, None]
                changes[layout.lines[chosen]] = layout.multipliers[chosen, None] * after
        return changes

    def _gains(self, simple_returns: Floats, changes: Floats) -> Floats:
        lines = self.lines
        ratios = self.rate_ratios(simple_returns)[lines["currency"]]
        plain = lines["multiplier"] * self._spots
        own = plain[:, None] * simple_returns[lines["member"]]
        own += np.nan_to_num(self.rates)[:, None] * changes
        worth = plain * ~lines["is_future"] + self.unit_values
        return np.asarray(lines["held"][:, None] * (own * ratios + worth[:, None] * (ratios - 1)))


def _growths(simple_returns: Floats, pricer: Pricer, members: Places, chosen: Places) -> Floats:
    return np.asarray(np.maximum(1 + simple_returns[members[pricer.underlyings[chosen]]], 0))
