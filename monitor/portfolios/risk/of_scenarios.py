"""Forecasts that keep no state: the default, and filtered historical simulation."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Record, Records, cached, kernel
from monitor.engine.past import LENGTH
from monitor.portfolios.bars.lining_up import Aligned
from monitor.portfolios.logs.layout import Logs
from monitor.portfolios.models.fhs import with_tail
from monitor.portfolios.models.quantiles import Quantiles
from monitor.portfolios.risk import rows, scenarios, total
from monitor.portfolios.risk.forecaster import Forecaster, Forecasts, no_forecasts, unforecast
from monitor.portfolios.risk.rows import Grid
from monitor.portfolios.risk.scenarios import Members


class OfScenarios(Forecaster):
    """`total` makes a distribution of the members' scenarios, anew at every bar."""

    needs_warm_member = True

    _standing: tuple[bytes, Records] | None = None
    """The last fit, after what it was made for. It only saves time."""

    def close(self, bars: Aligned, weights: Floats, gains: Floats) -> Forecasts:
        forecasts = unforecast(len(gains))
        if self._standing is None or self._standing[0] != _key_of(bars, weights, 0):
            self._fit(bars, weights[0])
        assert self._standing
        fit = self._standing[1]
        given = self.alignment.logs.arrays, self.alignment.slots, bars, weights, gains
        _close(*given, self.tails, self.is_money, *self._room(), fit[0], forecasts)
        self._standing = _key_of(bars, weights, -1), fit
        return forecasts

    def forecast(self, now: Aligned, weights: Floats) -> Records:
        return self._fit(now, weights)

    def forget(self) -> None:
        self._standing = None

    def _fit(self, bars: Aligned, weights: Floats) -> Records:
        fit = np.zeros(1, total.FIT)
        forecast = no_forecasts(1)
        given = self.alignment.logs.arrays, self.members_at(bars, 0), weights
        _forecast(*given, self.tails, self.is_money, *self._room(), fit[0], forecast[0])
        self._standing = _key_of(bars, weights[None], 0), fit
        return forecast

    def _room(self) -> tuple[Grid, Floats, Records]:
        count = len(self.alignment.slots)
        return rows.grid_for(count), np.empty(count), np.empty((3, LENGTH), np.float32)


def _key_of(bars: Aligned, weights: Floats, row: int) -> bytes:
    parts = weights, bars.ahead["sigma"], bars.ahead["is_overdue"], bars.marks["end"]
    return b"".join(part[row].tobytes() for part in parts)


@cached
@kernel
def _close(
    logs: Logs,
    slots: NDArray[np.int64],
    bars: Aligned,
    weights: Floats,
    gains: Floats,
    tails: Floats,
    is_money: bool,
    grid: Grid,
    sizes: Floats,
    sums: Records,
    fit: Record,
    forecasts: Forecasts,
) -> None:
    """`fit` is that for the first bar, and becomes that for the bar after the last."""
    for bar in range(len(gains)):
        judged = forecasts.judged[bar]
        if _is_as_expected(bars.ahead[bar], bars.judged[bar], weights[bar]):
            _write(fit, tails, is_money, judged)
        else:
            members = Members(slots, bars.marks[bar], bars.judged[bar])
            _forecast(logs, members, weights[bar], tails, is_money, grid, sizes, sums, fit, judged)
        if not math.isnan(gains[bar]):
            forecasts.pits[bar] = total.pit(fit, gains[bar])
        members = Members(slots, bars.marks[bar + 1], bars.ahead[bar + 1])
        standing = forecasts.next[bar]
        _forecast(
            logs, members, weights[bar + 1], tails, is_money, grid, sizes, sums, fit, standing
        )


@kernel
def _is_as_expected(expected: Records, judged: Records, weights: Floats) -> bool:
    for member in range(len(weights)):
        if weights[member] and expected[member].sigma != judged[member].sigma:
            return False
    return True


@cached
@kernel
def _forecast(
    logs: Logs,
    members: Members,
    weights: Floats,
    tails: Floats,
    is_money: bool,
    grid: Grid,
    sizes: Floats,
    sums: Records,
    fit: Record,
    forecast: Record,
) -> None:
    count, factor = scenarios.add_up(logs, members, weights, grid, sizes, sums)
    if not count:
        count = scenarios.FEWEST
        sums[:2, LENGTH - count :] = 0.0
        sums[2, LENGTH - count :] = 1.0
    first = LENGTH - count
    total.fit(fit, sums[0][first:], sums[1][first:], sums[2][first:], factor)
    _write(fit, tails, is_money, forecast)


@kernel
def _write(fit: Record, tails: Floats, is_money: bool, forecast: Record) -> None:
    forecast.sigma = fit.sigma
    for level in range(len(tails)):
        var, es = total.risk(fit, tails[level])
        forecast.var[level] = var if is_money else -math.log1p(-min(var, 0.999999))
        forecast.es[level] = es if is_money else -math.log1p(-min(es, 0.999999))


class Simulated(Forecaster):
    """Each past bar is one scenario, and they are the distribution."""

    needs_warm_member = True

    def close(self, bars: Aligned, weights: Floats, gains: Floats) -> Forecasts:
        forecasts = unforecast(len(gains))
        quantiles = None
        for bar, gain in enumerate(gains.tolist()):
            if quantiles is None or (bars.ahead[bar]["sigma"] != bars.judged[bar]["sigma"]).any():
                members = self.members_at(bars, bar)._replace(outlooks=bars.judged[bar])
                quantiles = self._quantiles(members, weights[bar])
            self.write(forecasts.judged[bar], quantiles)
            forecasts.pits[bar] = math.nan if math.isnan(gain) else quantiles.pit(gain)
            quantiles = self._quantiles(self.members_at(bars, bar + 1), weights[bar + 1])
            self.write(forecasts.next[bar], quantiles)
        return forecasts

    def forecast(self, now: Aligned, weights: Floats) -> Records:
        forecast = no_forecasts(1)
        self.write(forecast[0], self._quantiles(self.members_at(now, 0), weights))
        return forecast

    def _quantiles(self, members: Members, weights: Floats) -> Quantiles:
        gains = scenarios.sums_of(self.alignment.logs.arrays, members, weights)[0][0]
        return with_tail(gains.astype(np.float64) if len(gains) else np.zeros(scenarios.FEWEST))
