"""Filtered historical simulation, with every option priced anew in every scenario.

A scenario is all that the next bar does to an option: its underlying moves, that move changes the
volatility, and time passes. The bar that then comes is valued in just the same way.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.portfolios.bars.lining_up import HELD, Aligned
from monitor.portfolios.models.fhs import with_tail
from monitor.portfolios.models.quantiles import Quantiles
from monitor.portfolios.options.positions import OptionPositions, Pricers
from monitor.portfolios.options.terms import MODEL
from monitor.portfolios.risk import scenarios
from monitor.portfolios.risk.forecaster import Forecaster, Forecasts, no_forecasts, unforecast

_STRETCHES = np.array([0, 0.5, 1.5, 2, 4, 8, 16, -0.5, -1, -2, -4, -16])
_DIGITS = 12
_ROUNDING = 2e-12
"""Both are of the gross exposure, so that the errors of a riskless portfolio are no breaches."""
_DAY_SCENARIOS = 500


class OfOptions(Forecaster):
    """It reads the positions themselves, since weights tell only their deltas."""

    most_bars = 1
    needs_warm_member = True

    def __init__(self, positions: OptionPositions) -> None:
        super().__init__(positions.settings, MODEL, positions.alignment, is_money=True)
        self.positions = positions
        self._standing: tuple[Pricers, bytes, Quantiles] | None = None
        """The last distribution, after what it was made for. It only saves time."""

    def close(self, bars: Aligned, weights: Floats, gains: Floats) -> Forecasts:
        forecasts = unforecast(1)
        judged = self._quantiles(bars, 0, bars.judged[0], int(bars.times[0]))
        self._write(forecasts.judged[0], judged)
        if not math.isnan(gains[0]):
            forecasts.pits[0] = judged.pit(self.as_returns(gains).round(_DIGITS)[0])
        self._write(
            forecasts.next[0], self._quantiles(bars, 1, bars.ahead[1], self._next_end(bars))
        )
        return forecasts

    def forecast(self, now: Aligned, weights: Floats) -> Records:
        self.forget()
        forecast = no_forecasts(1)
        self._write(forecast[0], self._quantiles(now, 0, now.ahead[0], self._next_end(now)))
        return forecast

    def forget(self) -> None:
        self._standing = None

    def bar_gains(self, now: Aligned) -> Floats:
        """By line and scenario."""
        outlooks = now.ahead[0]
        moves = self._moves(now, 0, outlooks)
        factors = outlooks["factor"].astype(float)
        return self.positions.revaluation(now).in_bar(moves, self._next_end(now), factors)

    def day_vars(self, bars: Aligned, exposures: Floats) -> Floats:
        gains = self.day_gains(bars).sum(axis=0)
        return np.array([max(-np.quantile(gains, self.tails[0]), 0.0)])

    def day_gains(self, bars: Aligned) -> Floats:
        """In the bars' scenarios, each member's stretched until they have its own one-day VaR."""
        row = len(bars.marks) - 1
        marks = bars.marks[row]
        is_known = marks["risk"]["has_history"] & (marks["day_var"] > 0)
        residuals = self._residuals(bars, row, bars.ahead[row], is_known)[:, -_DAY_SCENARIOS:]
        tail = min(self.tails[0], 0.25)
        sizes = np.quantile(np.abs(residuals), 1 - 2 * tail, axis=1)
        sizes = np.maximum(sizes, np.sqrt(np.square(residuals).mean(axis=1)))
        scales = np.divide(marks["day_var"], sizes, np.zeros(len(sizes)), where=sizes > 0)
        # Each with its mirror image, since the direction of one bar says little of a day's.
        moves = np.expm1(np.minimum(np.hstack([residuals, -residuals]) * scales[:, None], 20))
        return self.positions.revaluation(bars, row).in_a_day(moves)

    def _next_end(self, bars: Aligned) -> int:
        """Of the bar after the last of these."""
        row = len(bars.marks) - 1
        now = max(pricer.time for pricer in self.positions.pricers_at(bars, row).values())
        ends = bars.marks[row]["next_end"][self.alignment.members["role"] == HELD]
        return min(ends[ends > now].tolist(), default=now + self.settings.bar)

    def _residuals(self, bars: Aligned, row: int, outlooks: Records, is_known: Records) -> Floats:
        """By member and scenario."""
        members = self.members_at(bars, row)._replace(outlooks=outlooks)
        is_wanted = is_known & self.positions.risk_factors()
        past = scenarios.matrices_of(self.alignment.logs.arrays, members, is_wanted).residuals
        past = np.resize(past, (max(len(past), scenarios.FEWEST), len(is_wanted)))
        return np.ascontiguousarray(past.T, float)

    def _moves(self, bars: Aligned, row: int, outlooks: Records) -> Floats:
        sigmas = np.where(outlooks["sigma"] > 0, outlooks["sigma"], np.nan)
        return np.asarray(self._residuals(bars, row, outlooks, sigmas > 0) * sigmas[:, None])

    def _quantiles(self, bars: Aligned, row: int, outlooks: Records, end: int) -> Quantiles:
        pricers = self.positions.pricers_at(bars, row)
        marks = bars.marks[row]
        given = self.positions.lines.lines["held"], marks["end"], marks["price"], np.array(end)
        given += tuple(outlooks[name] for name in outlooks.dtype.names)  # type: ignore[assignment]
        key = b"".join(part.tobytes() for part in given)
        if self._standing and self._standing[0] is pricers and self._standing[1] == key:
            return self._standing[2]
        options = self.positions.revaluation(bars, row)

        def returns_in(moves: Floats) -> Floats:
            gains = options.in_bar(moves, end, outlooks["factor"].astype(float)).sum(axis=0)
            return self.as_returns(gains / (options.gross or 1.0)).round(_DIGITS)

        moves = self._moves(bars, row, outlooks)
        returns = returns_in(moves)
        # The tail stops where stretching the worst scenario loses no more, as for a long option.
        floor = min(returns.min(), returns_in(moves[:, [returns.argmin()]] * _STRETCHES).min())
        quantiles = _cut_off(with_tail(returns), floor)
        self._standing = pricers, key, quantiles
        return quantiles

    def _write(self, forecast: Records, quantiles: Quantiles) -> None:
        self.write(forecast, quantiles._replace(values=quantiles.values - _ROUNDING))


def _cut_off(quantiles: Quantiles, floor: float) -> Quantiles:
    probabilities, values, sigma = quantiles
    first = max(int(values.searchsorted(floor)) - 1, 0)
    return Quantiles(probabilities[first:], np.maximum(values[first:], floor), sigma)
