"""A portfolio of positions that has options. They follow the members in every list of positions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.output import Output
from monitor.portfolios.alignment import Aligned
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.history import History
from monitor.portfolios.models.interface import Arrays
from monitor.portfolios.options import saving
from monitor.portfolios.options.clock import Clock
from monitor.portfolios.options.pricer import Pricer
from monitor.portfolios.options.risk import OfOptions
from monitor.portfolios.risk import Holdings
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.valuation import Valued
from monitor.settings import EngineSettings
from monitor.times import format_time

_NUDGE = 1e-4


def tracker_of(portfolio: Portfolio, settings: EngineSettings) -> PortfolioTracker:
    return (OptionsTracker if portfolio.options else PortfolioTracker)(portfolio, settings)


class OptionsTracker(PortfolioTracker):
    risk: OfOptions

    def resume(self, history: History, saved: Arrays, old: Portfolio) -> None:
        portfolio = self.portfolio
        self.pricer = pricer = Pricer(portfolio, Clock(self.series), history)
        self._multipliers = np.array([option.multiplier for option in portfolio.options])
        self.risk = OfOptions(self.series, history, pricer, self._sizes)
        saving.restore(pricer, saved, old, portfolio)
        is_edited = (old.options, old.pricing) != (portfolio.options, portfolio.pricing)
        if is_edited and self.ledger.bars:
            self._reprice()

    def _refit(self) -> None:
        saved = saving.saved(self.pricer)
        self.resume(self.risk.history, {}, self.portfolio)
        self.pricer.contracts[:] = saved["contracts"]
        self.pricer.clock.skips_weekends = bool(saved["skips_weekends"])
        self._reprice()

    def _reprice(self) -> None:
        """Now, so that new terms or a new past are no gain or loss."""
        pricer = self.pricer
        pricer.contracts["is_open"] &= pricer.expiries > self.risk.now
        pricer.contracts["price"][pricer.open] = self._prices_at(np.ones(1))[pricer.open]

    def hold(self, holdings: Mapping[str, float]) -> bool:
        has_changed = super().hold(holdings)
        ledger = self.ledger
        ledger.restated = {s: n for s, n in ledger.restated.items() if s in self.portfolio.places}
        return has_changed

    @property
    def scale(self) -> float:
        return self.risk.scale(self.holdings, self.prices)

    @property
    def is_held(self) -> Records:
        is_held = super().is_held
        is_held[self.pricer.members[self._sizes() != 0]] = True
        return is_held

    def positions(self) -> dict[str, Floats]:
        contracts = self.pricer.contracts
        of_options = {
            "held": self._quantities(),
            "multiplier": self._multipliers * contracts["shares"],
            "price": contracts["price"] / contracts["shares"],
            "exposure": np.nan_to_num(self._sizes() * contracts["price"]) + 0.0,
        }
        return {name: np.append(c, of_options[name]) for name, c in super().positions().items()}

    def gains(self, simple_returns: Floats) -> Floats:
        changes = self._prices_at(1 + simple_returns) - self._prices_at(np.ones(1))
        return np.append(super().gains(simple_returns), np.nan_to_num(self._sizes() * changes))

    def scenario_gains(self) -> Floats:
        scenarios = self.risk.history.scenarios()
        step = self.risk.next_step()
        of_members = scenarios * (self.exposures * self.risk.history.sigmas() * step.factor)
        of_options = np.zeros((len(self._multipliers), len(scenarios)))
        held, gains = self.risk.option_gains(scenarios, self.prices, step)
        of_options[held] = gains
        return np.hstack([of_members, of_options.T])

    def options(self) -> dict[str, dict[str, Any]]:
        pricer = self.pricer
        contracts = self.pricer.contracts
        up, down = (self._prices_at(np.array([1 + nudge])) for nudge in (_NUDGE, -_NUDGE))
        deltas = (up - down) / (2 * _NUDGE * self.prices[pricer.members] * contracts["shares"])
        volatilities = np.full(len(deltas), np.nan)
        if self.ledger.bars:
            volatilities[pricer.open] = pricer.volatilities(pricer.open, self.risk.now)
        return {
            option.name: {
                "underlying": option.underlying,
                "type": option.type,
                "strike": option.strike / float(contracts["shares"][place]),
                "expiry": format_time(int(pricer.expiries[place])),
                "expired": not contracts["is_open"][place],
                "delta": None if np.isnan(deltas[place]) else float(deltas[place]),
                "volatility": None if np.isnan(deltas[place]) else float(volatilities[place]),
            }
            for place, option in enumerate(self.portfolio.options)
        }

    def _quantities(self) -> Floats:
        held = list(self.ledger.held.values())[len(self.portfolio.members) :]
        return np.where(self.pricer.contracts["is_open"], held, 0.0)

    def _sizes(self) -> Floats:
        return np.asarray(self._quantities() * self._multipliers)

    def _prices_at(self, growths: Floats) -> Floats:
        """If the members' prices were so many times what they are. NaN for one that has expired."""
        pricer = self.pricer
        prices = np.full(len(self._multipliers), np.nan)
        if self.ledger.bars:
            spots = pricer.spots(pricer.open, self.prices * growths)
            prices[pricer.open] = pricer.at_once(pricer.open, self.risk.now, spots)[:, 0]
        return prices

    def gains_of(self, held: Mapping[str, float], bars: Aligned) -> Floats:
        sizes = np.array([held.get(option.name, 0.0) for option in self.portfolio.options])
        of_options = np.nansum(sizes * self._multipliers * self.risk.price_changes)
        return np.asarray(super().gains_of(held, bars) + of_options)

    def _alike(self, bars: Aligned, start: int) -> int:
        return 1

    def _follow_splits(self, bars: Aligned) -> None:
        chosen = self.pricer.open
        self.pricer.contracts["shares"][chosen] *= bars.splits[0, self.pricer.members[chosen]]
        super()._follow_splits(bars)

    def _scored(self, bars: Aligned, holdings: Holdings) -> tuple[Valued, list[Output]]:
        return self.risk.close_one(bars, holdings)
