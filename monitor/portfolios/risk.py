"""A portfolio's forecast: by a model of its return, or by a joint model of its members."""

import pkgutil
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.output import Output
from monitor.models.interface import WARM_UP
from monitor.models.registry import JOINT_MODELS
from monitor.portfolios.alignment import Aligned
from monitor.portfolios.history import History, combined
from monitor.portfolios.models.interface import Arrays, JointModel
from monitor.portfolios.quantiles import Quantiles
from monitor.portfolios.series import ONLY_SERIES, PortfolioSeries
from monitor.portfolios.valuation import as_portfolio_returns, exposures_of


class Holdings(NamedTuple):
    sizes: Floats
    """Weights, or quantities times multipliers."""
    is_money: bool

    def weights(self, prices: Floats) -> Floats:
        exposures = exposures_of(self.sizes, self.is_money, prices)
        return exposures / (np.abs(exposures).sum() or 1.0) if self.is_money else exposures


class OfReturn:
    """Any model of one series, on the portfolio's return."""

    def __init__(self, series: PortfolioSeries, history: History) -> None:
        self.series = series
        self.history = history

    def close(self, bars: Aligned, portfolio_returns: Floats, holdings: Holdings) -> list[Output]:
        skipped = int(not self.series.bar["ticks"])
        outputs = [
            self.series.open_bars(bars.times, portfolio_returns, bars.returns),
            self.series.close_bar(),
        ]
        factors = np.concatenate([output.rows["factor"] for output in outputs])
        self.history.add(bars.times[skipped:], bars.returns[skipped:], factors[skipped:])
        return outputs

    def reforecast(self, holdings: Holdings, prices: Floats) -> None:
        """Forecast anew, as if these holdings had always been the portfolio's."""
        self.series.relearn(
            past_portfolio_returns(self.history, holdings, prices), self.history.latest()
        )

    def impute(self, holdings: Holdings, prices: Floats) -> bool:
        """Whether that has changed the forecast."""
        if is_held := holdings.sizes[self.history.impute()].any():
            self.reforecast(holdings, prices)
        return bool(is_held)

    def time_factors(self, steps: Records) -> None:
        """Put right those of the bars just closed, if the series does not know them."""

    def refit(self) -> None:
        """The members' past has been rewritten. Call `reforecast` next."""

    def resume(self, holdings: Holdings, prices: Floats) -> None:
        """After a restart."""

    def shares(self, weights: Floats) -> Floats | None:
        return None

    def saved(self) -> Arrays:
        return {}


class OfMembers(OfReturn):
    def __init__(self, series: PortfolioSeries, history: History, saved: Arrays) -> None:
        super().__init__(series, history)
        name = JOINT_MODELS[series.settings.model]
        self.model: JointModel = pkgutil.resolve_name(f"monitor.portfolios.models.{name}")(
            history, saved
        )
        self._quantiles: Quantiles | None = None
        if self.model.is_baseline:
            series.ignore_time_of_day()

    def close(self, bars: Aligned, portfolio_returns: Floats, holdings: Holdings) -> list[Output]:
        series = self.series
        outputs = []
        for bar in range(len(portfolio_returns)):
            one = slice(bar, bar + 1)
            is_first = not series.bar["ticks"]
            outputs.append(series.open_bars(bars.times[one], portfolio_returns[one]))
            factor = float(series.bar["factor"])
            pit = self._quantiles.pit(portfolio_returns[bar] / factor) if self._quantiles else None
            outputs.append(output := series.close_bar(pit))
            if not is_first:
                self.history.add(bars.times[one], bars.returns[one], np.array([factor]))
                self.model.learn()
            self.reforecast(holdings, bars.prices[bar + 1])
            output.rows["next"] = standing_of(series)
        return outputs

    def reforecast(self, holdings: Holdings, prices: Floats) -> None:
        if self.history.count >= WARM_UP:
            gains = self.model.forecast(holdings.weights(prices))
            self._quantiles = gains._replace(
                values=as_portfolio_returns(gains.values, holdings.is_money)
            )
        self.series.set_forecast(self._quantiles)

    def impute(self, holdings: Holdings, prices: Floats) -> bool:
        if is_rewritten := len(self.history.impute()) > 0:
            self.model.refit()
            self.reforecast(holdings, prices)
        return is_rewritten

    def refit(self) -> None:
        self.model.refit()

    def resume(self, holdings: Holdings, prices: Floats) -> None:
        self.reforecast(holdings, prices)

    def shares(self, weights: Floats) -> Floats | None:
        return self.model.shares(weights)

    def saved(self) -> Arrays:
        return self.model.saved()


def forecaster_of(series: PortfolioSeries, history: History, saved: Arrays) -> OfReturn:
    is_joint = series.settings.model in JOINT_MODELS
    return OfMembers(series, history, saved) if is_joint else OfReturn(series, history)


def past_portfolio_returns(history: History, holdings: Holdings, prices: Floats) -> Floats:
    """What today's exposures would have returned in each past bar."""
    return as_portfolio_returns(
        combined(history.latest(), holdings.weights(prices)), holdings.is_money
    )


def standing_of(series: PortfolioSeries) -> Records:
    """An array of one."""
    return series.standing(ONLY_SERIES)
