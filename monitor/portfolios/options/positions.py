"""Positions among which there are options, the portfolio's own or its parts'.

An option is a line on its underlying with a multiplier of 0, so that `value_of` counts only its
fees. All else is added here.
"""

import math
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.layout import taken
from monitor.portfolios.bars.lining_up import FOLLOWED, Aligned
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.holdings.ledger import Ledger
from monitor.portfolios.holdings.positions import Key, Positions
from monitor.portfolios.holdings.valuation import Valued
from monitor.portfolios.logs.instrument_logs import InstrumentLogs
from monitor.portfolios.options import learning, saving
from monitor.portfolios.options.pricer import Places, Pricer, Step
from monitor.portfolios.options.revaluation import Layout, Revaluation
from monitor.portfolios.risk import caution
from monitor.portfolios.risk.forecaster import Arrays
from monitor.portfolios.risk.scenarios import Members
from monitor.settings import EngineSettings, tail_of
from monitor.times import DAY, format_time

Pricers = dict[str, Pricer]
"""By account. It is replaced and never changed."""


class OptionPositions(Positions):
    """It values one bar at a time."""

    def __init__(
        self, portfolio: Portfolio, settings: EngineSettings, logs: InstrumentLogs, ledger: Ledger
    ) -> None:
        super().__init__(portfolio, settings, logs, ledger)
        self._pricers: Pricers = {}
        self._layouts: dict[str, Layout] = {}
        self._options: dict[Key, int] = {}
        """The place of each among its account's."""
        self._next: tuple[Aligned, Pricers] | None = None
        """Those after a bar that has not closed yet. It only saves time."""
        sigma = np.array(caution.bar_sigma(max(settings.bar, DAY)))
        self._stated_move = float(caution.var_of(sigma, tail_of(settings.levels[0])))

    def arrange(self) -> None:
        owners = [one for one in map(self.owner, self.ledger.accounts) if one.options]
        self._pricers = {
            one.name: self._pricers.get(one.name) or Pricer(one, self.settings) for one in owners
        }
        self._options = {
            (name, option.name): place
            for name, pricer in self._pricers.items()
            for place, option in enumerate(pricer.options)
        }
        for name, symbol in self._options:
            self.ledger.accounts[name].held.setdefault(symbol, 0.0)
        super().arrange()
        self._layouts = {
            name: Layout(
                np.array([self.keys[name, option.name] for option in pricer.options]),
                np.array([option.multiplier for option in pricer.options], float),
                np.array([self.alignment.places[symbol] for symbol in pricer.symbols]),
            )
            for name, pricer in self._pricers.items()
        }

    def member_of(self, key: Key) -> str:
        if key not in self._options:
            return key[1]
        return self._pricers[key[0]].options[self._options[key]].underlying

    def price_of(self, key: Key, member_price: float) -> float:
        if key not in self._options or math.isnan(member_price):
            return member_price
        pricer = self.pricers_at(self.alignment.now(), 0)[key[0]]
        chosen = np.array([self._options[key]])
        [(shares, _, is_open)] = pricer.contracts[chosen].tolist()
        price = pricer.at_once(chosen, np.array([[member_price * shares]]))[0, 0]
        return float(price / shares) if is_open else math.nan

    def has_expired(self, key: Key) -> bool:
        place = self._options.get(key)
        return place is not None and not self._pricers[key[0]].contracts["is_open"][place]

    def pricers_at(self, bars: Aligned, row: int) -> Pricers:
        logs = self.alignment.logs.arrays
        if row and self._next and self._next[0] is bars:
            return self._next[1]
        pricers = {
            name: learning.caught_up(pricer, logs, self._underlyings(name, bars, 0))
            for name, pricer in self._pricers.items()
        }
        if pricers != self._pricers:
            self._pricers = pricers
        if not row:
            return self._pricers
        after = {}
        for name, pricer in pricers.items():
            members = self._layouts[name].members
            step = Step(int(bars.times[0]), bars.judged[0]["factor"][members].astype(float))
            ends = self._underlyings(name, bars, 0), self._underlyings(name, bars, 1)
            after[name] = learning.after_bar(pricer, logs, step, *ends, bars.returns[0, members])
        self._next = bars, after
        return after

    def revaluation(self, bars: Aligned | None = None, row: int = 0) -> Revaluation:
        """Before these bars, or after them. By default at the portfolio's last bar."""
        bars = bars or self.alignment.now()
        pricers = self.pricers_at(bars, row).items()
        accounts = [(self._layouts[name], pricer) for name, pricer in pricers]
        return Revaluation(self.lines, accounts, bars.marks[row]["price"])

    def valued_without_options(self, bars: Aligned) -> Valued:
        return super().valued(bars)

    def valued(self, bars: Aligned) -> Valued:
        valued = super().valued(bars)
        before = self.revaluation(bars)
        self._expose(before, bars.marks[0], valued, 0)
        if len(bars.marks) > 1:
            after = self.revaluation(bars, 1) if len(bars.times) else self._moved(before, bars)
            self._expose(after, bars.marks[1], valued, 1)
            self._add_gains(before, after, valued)
        return valued

    def unit_exposures(self, prices: Floats) -> Floats:
        """An option's is its value at the last bar."""
        options = self.revaluation()
        return np.asarray(super().unit_exposures(prices) + options.local_prices * options.rates)

    def unit_gains(self, log_returns: Floats) -> Floats:
        options = self.revaluation()
        changes = options.local_changes(np.expm1(-log_returns)[:, None], options.is_live)[:, 0]
        of_options = np.nan_to_num(-changes * options.rates)
        return np.where(self._is_option(), of_options, super().unit_gains(log_returns))

    def described(self) -> dict[int, dict[str, Any]]:
        """By line: an option's multiplier and price in today's shares, and its terms."""
        options = self.revaluation()
        sizes = np.where(options.is_live, options.shares, np.nan)
        deltas = (
            options.unit_deltas(options.is_live) / sizes / options.prices[options.lines["member"]]
        )
        found = {}
        for layout, pricer in options.accounts:
            live = np.flatnonzero(options.is_live[layout.lines])
            volatilities = np.full(len(pricer.options), np.nan)
            volatilities[live] = pricer.volatilities(live)
            for place, line in enumerate(layout.lines.tolist()):
                option = pricer.options[place]
                shares, price, is_open = pricer.contracts[place].tolist()
                is_live = not np.isnan(volatilities[place])
                found[line] = {
                    "multiplier": option.multiplier * shares,
                    "price": None if math.isnan(price) else price / shares,
                    "option": {
                        "underlying": option.underlying,
                        "type": option.type,
                        "strike": option.strike / shares,
                        "expiry": format_time(int(pricer.expiries[place])),
                        "expired": not is_open,
                        "delta": float(deltas[line]) if is_live else None,
                        "volatility": float(volatilities[place]) if is_live else None,
                    },
                }
        return found

    def split(self, symbol: str, ratio: float) -> None:
        self._pricers = {name: pricer.copy() for name, pricer in self._pricers.items()}
        for pricer in self._pricers.values():
            is_on_it = np.array([one.underlying == symbol for one in pricer.options])
            pricer.contracts["shares"][is_on_it & pricer.contracts["is_open"]] *= ratio
        super().split(symbol, ratio)

    def close(self, bars: Aligned) -> None:
        before = self._pricers
        self._pricers = self.pricers_at(bars, 1)
        self._next = None
        super().close(bars)
        for name, pricer in self._pricers.items():
            has_expired = before[name].contracts["is_open"] & ~pricer.contracts["is_open"]
            if expired := np.flatnonzero(has_expired).tolist():
                self.update([(name, pricer.options[place].name) for place in expired])

    def line_roles(self) -> Records:
        """An option that is not held has a price too, so its underlying is waited for."""
        roles = super().line_roles()
        for name, pricer in self._pricers.items():
            lines = [self.keys[name, pricer.options[place].name] for place in pricer.open.tolist()]
            roles[lines] = np.maximum(roles[lines], FOLLOWED)
        return roles

    def saved(self) -> Arrays:
        return {
            self._prefix_of(name) + key: array
            for name, pricer in self._pricers.items()
            for key, array in saving.saved(pricer).items()
        }

    def restore(self, saved: Arrays, old: Portfolio) -> None:
        saved = saving.implied_by(old, self.alignment) | saved
        for owner in map(self.owner, self.ledger.accounts):
            prefix = self._prefix_of(owner.name)
            if owner.options and f"{prefix}contracts" in saved:
                own = {
                    n.removeprefix(prefix): one for n, one in saved.items() if n.startswith(prefix)
                }
                self._pricers[owner.name] = Pricer(owner, self.settings)
                saving.restore(self._pricers[owner.name], own)

    def adopt(self, name: str, part: Positions) -> None:
        if isinstance(part, OptionPositions) and name in part._pricers:
            self._pricers = self._pricers | {name: part._pricers[name]}

    def _prefix_of(self, name: str) -> str:
        return "" if name == self.portfolio.name else f"part {name!r}."

    def _is_option(self) -> Records:
        return self.lines.lines["multiplier"] == 0

    def _terms_of(self, key: Key) -> tuple[int, int, float, bool]:
        if key not in self._options:
            return super()._terms_of(key)
        return *super()._terms_of((key[0], self.member_of(key)))[:2], 0.0, False

    def _amounts_of(self, key: Key) -> tuple[float, ...]:
        """Nothing is held of one that has expired. A late fill counts against what it paid."""
        amounts = super()._amounts_of(key)
        return (0.0, 0.0, *amounts[2:]) if self.has_expired(key) else amounts

    def _underlyings(self, name: str, bars: Aligned, row: int) -> Members:
        places: Places = self._layouts[name].members
        marks, outlooks = taken(bars.marks[row], places), taken(bars.ahead[row], places)
        return Members(self.alignment.slots[places], marks, outlooks)

    def _moved(self, before: Revaluation, bars: Aligned) -> Revaluation:
        """To prices inside the next bar."""
        prices = bars.marks[1]["price"]
        accounts = []
        for layout, old in before.accounts:
            pricer = old.copy()
            chosen = np.flatnonzero(before.is_live[layout.lines])
            spots = old.spots(chosen, prices[layout.members, None])
            pricer.contracts["price"][chosen] = old.at_once(chosen, spots)[:, 0]
            accounts.append((layout, pricer))
        return Revaluation(self.lines, accounts, prices)

    def _expose(self, options: Revaluation, marks: Records, valued: Valued, row: int) -> None:
        """Exposures are by delta. `worth` stays that of the other lines."""
        lines = self.lines.lines
        exposures = valued.exposures[row]
        values = lines["held"] * options.unit_values
        deltas = lines["held"] * options.unit_deltas(lines["held"] != 0) * options.rates
        exposures += np.bincount(lines["member"], np.nan_to_num(deltas), len(exposures))
        for currency, member, power in options.rate_steps():
            exposures[member] += power * values[lines["currency"] == currency].sum()
        underlyings = np.unique(lines["member"][options.is_live & (lines["held"] != 0)])
        for member in underlyings[~marks["risk"]["has_history"][underlyings]].tolist():
            exposures[member] = self._stated_exposure(options, member)
        valued.values[row] += values.sum()
        valued.gross[row] = options.gross
        valued.weights[row] = exposures / (options.gross or 1.0)

    def _stated_exposure(self, options: Revaluation, member: int) -> float:
        """That which loses as much in a stated move. A delta may be 0 where the risk is large."""
        moves = np.zeros((len(options.prices), 2))
        moves[member] = -self._stated_move, self._stated_move
        down, up = np.maximum(-options.at_once(moves).sum(axis=0), 0) / self._stated_move
        return float(down if down >= up else -up)

    def _add_gains(self, before: Revaluation, after: Revaluation, valued: Valued) -> None:
        lines = self.lines.lines
        worth = after.local_prices * after.rates
        changes = np.nan_to_num(worth - before.local_prices * before.rates) * before.is_live
        of_fills = np.nan_to_num(lines["traded"] * worth - self.local_costs() * after.rates)
        valued.gains[0] += ((lines["held"] - lines["traded"]) * changes + of_fills).sum()
        valued.held_gains[0] += (lines["held_at_close"] * changes).sum()

    def local_costs(self) -> Floats:
        """By line: of the options' fills since the last bar."""
        costs = np.zeros(len(self.keys))
        for name, layout in self._layouts.items():
            costs[layout.lines] = layout.multipliers * self._pricers[name].contracts["shares"]
        return np.asarray(costs * self.lines.lines["cost"])
