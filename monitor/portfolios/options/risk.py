"""Filtered historical simulation, with every option priced anew in every scenario.

A scenario is all that the next bar does to an option: its underlying moves, that move changes the
volatility, and time passes. The bar that then comes is valued in just the same way.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.output import Output
from monitor.models.interface import WARM_UP
from monitor.portfolios.alignment import Aligned
from monitor.portfolios.history import History, combined
from monitor.portfolios.models.fhs import with_tail
from monitor.portfolios.models.interface import Arrays
from monitor.portfolios.options import saving
from monitor.portfolios.options.clock import Step
from monitor.portfolios.options.pricer import Places, Pricer
from monitor.portfolios.quantiles import Quantiles
from monitor.portfolios.risk import Holdings, OfReturn, standing_of
from monitor.portfolios.series import PortfolioSeries
from monitor.portfolios.valuation import Valued, as_portfolio_returns, exposures_of

Scenarios = NDArray[np.float32]

_STRETCHES = np.array([0, 0.5, 1.5, 2, 4, 8, 16, -0.5, -1, -2, -4, -16], np.float32)[:, None]
_DIGITS = 12  # So that the rounding errors of a riskless portfolio are no breaches.


class OfOptions(OfReturn):
    """`sizes` gives the options' quantities times multipliers; 0 once they have expired."""

    def __init__(
        self, series: PortfolioSeries, history: History, pricer: Pricer, sizes: Callable[[], Floats]
    ) -> None:
        super().__init__(series, history)
        self.pricer = pricer
        self._sizes = sizes
        self._quantiles: Quantiles | None = None
        series.keep_factor_at_one()  # A factor scales the members' returns, not the portfolio's.
        self.price_changes = np.zeros(0)
        """The options' in the last bar."""
        self._factor = 1.0

    @property
    def now(self) -> int:
        return int(self.series.bar["end"])

    def next_step(self) -> Step:
        return self.pricer.clock.step(self.now, int(self.series.bar["factor_end"]))

    def scale(self, holdings: Holdings, prices: Floats) -> float:
        """Options count by the shares they are on, since their value may be next to nothing."""
        sizes, held = self._held()
        shares = np.nansum(np.abs(sizes * self.pricer.spots(held, prices)))
        return float(np.abs(exposures_of(*holdings, prices)).sum() + shares)

    def close_one(self, bar: Aligned, holdings: Holdings) -> tuple[Valued, list[Output]]:
        series, pricer, (before, after), returns = self.series, self.pricer, bar.prices, bar.returns
        end = int(bar.times[0])
        is_first = not series.bar["ticks"]
        step = pricer.clock.step(end - series.settings.bar if is_first else self.now, end)
        if end != series.bar["factor_end"]:
            self._forecast(holdings, before, step)
        scale = self.scale(holdings, before)
        sizes = self._sizes()
        was = pricer.contracts["price"].copy()
        pricer.close(step, bar.prices, returns[0])
        gain = np.nansum(exposures_of(*holdings, before) * returns[0])
        self.price_changes = pricer.contracts["price"] - was
        self._factor = step.factor
        gain += np.nansum(sizes * self.price_changes)
        portfolio_returns = _as_portfolio_returns(np.array([gain if scale else np.nan]), scale)
        opened = series.open_bars(bar.times, portfolio_returns)
        output = series.close_bar(
            self._quantiles.pit(portfolio_returns[0]) if self._quantiles else None
        )
        if not is_first:
            pricer.clock.learn(step, returns[0], self.history.sigmas())
            self.history.add(bar.times, returns, np.array([step.factor]))
            pricer.learn()
        self.reforecast(holdings, after)
        output.rows["next"] = standing_of(series)
        value = exposures_of(*holdings, after).sum()
        value += np.nansum(self._sizes() * pricer.contracts["price"])
        scales = np.array([scale, self.scale(holdings, after)])
        return Valued(portfolio_returns, scales, np.array([value])), [opened, output]

    def time_factors(self, steps: Records) -> None:
        steps["factor"] = self._factor
        steps["next_factor"] = self.next_step().factor

    def reforecast(self, holdings: Holdings, prices: Floats) -> None:
        if self.history.count >= WARM_UP:
            self._forecast(holdings, prices, self.next_step())

    def impute(self, holdings: Holdings, prices: Floats) -> bool:
        if is_rewritten := len(self.history.impute()) > 0:
            self.reforecast(holdings, prices)
        return is_rewritten

    def resume(self, holdings: Holdings, prices: Floats) -> None:
        self.reforecast(holdings, prices)

    def saved(self) -> Arrays:
        return saving.saved(self.pricer)

    def option_gains(
        self, scenarios: Scenarios, prices: Floats, step: Step
    ) -> tuple[Places, Floats]:
        """Which options are held, and the gain of each in each scenario."""
        pricer, (sizes, held) = self.pricer, self._held()
        members = pricer.members[held]
        before = pricer.spots(held, prices)
        simple_returns = scenarios.T[members] * (step.factor * self.history.sigmas()[members, None])
        after = pricer.after(
            held, step, before, before * np.maximum(1 + simple_returns, 0), simple_returns
        )
        return held, sizes * (after - pricer.contracts["price"][held, None])

    def _held(self) -> tuple[Floats, Places]:
        sizes = self._sizes()
        held = np.flatnonzero((sizes != 0) & ~np.isnan(self.pricer.contracts["price"]))
        return sizes[held, None], held

    def _forecast(self, holdings: Holdings, prices: Floats, step: Step) -> None:
        if self.history.count < WARM_UP:
            return
        sizes = exposures_of(*holdings, prices) * self.history.sigmas() * step.factor
        scale = self.scale(holdings, prices)
        scenarios = self.history.scenarios()

        def returns_in(rows: Scenarios) -> Floats:
            of_options = self.option_gains(rows, prices, step)[1].sum(axis=0)
            return _as_portfolio_returns(combined(rows, sizes) + of_options, scale)

        portfolio_returns = returns_in(scenarios)
        # The tail stops where stretching the worst scenario loses no more, as for a long option.
        floor = min(
            portfolio_returns.min(),
            returns_in(_STRETCHES * scenarios[portfolio_returns.argmin()]).min(),
        )
        self._quantiles = _cut_off(with_tail(portfolio_returns), floor)
        self.series.set_forecast(self._quantiles)


def _as_portfolio_returns(gains: Floats, scale: float) -> Floats:
    return as_portfolio_returns(gains / (scale or 1.0), is_money=True).round(_DIGITS)


def _cut_off(quantiles: Quantiles, floor: float) -> Quantiles:
    probabilities, values, sigma = quantiles
    first = max(int(values.searchsorted(floor)) - 1, 0)
    return Quantiles(probabilities[first:], np.maximum(values[first:], floor), sigma)
