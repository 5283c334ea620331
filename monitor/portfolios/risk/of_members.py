"""A joint model, which learns the returns of the members that are held, whatever their weights."""

import math
import pkgutil

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.models.interface import WARM_UP
from monitor.models.registry import JOINT_MODELS
from monitor.portfolios.bars.lining_up import HELD, Aligned
from monitor.portfolios.models.history import History
from monitor.portfolios.models.interface import JointModel
from monitor.portfolios.models.quantiles import Quantiles
from monitor.portfolios.risk import scenarios
from monitor.portfolios.risk.forecaster import (
    Arrays,
    Forecaster,
    Forecasts,
    no_forecasts,
    unforecast,
)


class OfMembers(Forecaster):
    _model: JointModel | None = None
    _symbols: tuple[str, ...] = ()
    """Those that it has learned."""

    def close(self, bars: Aligned, weights: Floats, gains: Floats) -> Forecasts:
        forecasts = unforecast(len(gains))
        model = self._model_at(bars)
        columns = self._columns()
        quantiles = None
        for bar, gain in enumerate(gains.tolist()):
            outlooks = bars.judged[bar]
            if quantiles is None or (outlooks["sigma"] != bars.ahead[bar]["sigma"]).any():
                quantiles = self._quantiles(model, outlooks, weights[bar])
            if quantiles:
                self.write(forecasts.judged[bar], quantiles)
                forecasts.pits[bar] = math.nan if math.isnan(gain) else quantiles.pit(gain)
            returns = bars.returns[bar] / (1.0 if model.is_baseline else outlooks["factor"])
            if not np.isnan(returns[columns]).all():
                model.history.add(returns[None, columns])
                model.learn()
            if quantiles := self._quantiles(model, bars.ahead[bar + 1], weights[bar + 1]):
                self.write(forecasts.next[bar], quantiles)
        return forecasts

    def forecast(self, now: Aligned, weights: Floats) -> Records:
        forecast = no_forecasts(1)
        if quantiles := self._quantiles(self._model_at(now), now.ahead[0], weights):
            self.write(forecast[0], quantiles)
        return forecast

    def forget(self) -> None:
        self._model = None

    def shares(self, now: Aligned, weights: Floats) -> Floats | None:
        model = self._model_at(now)
        own = model.shares(self._loadings(model, now.ahead[0], weights))
        if own is None:
            return None
        return np.bincount(self._columns(), own, len(weights)).astype(np.float64)

    def saved(self) -> Arrays:
        if self._model is None:
            return {}
        own = {f"fit.{name}": array for name, array in self._model.saved().items()}
        return self._model.history.saved() | own | {"symbols": np.array(self._symbols, str)}

    def restore(self, saved: Arrays) -> bool:
        if "symbols" not in saved or tuple(saved["symbols"].tolist()) != self._held_symbols():
            return False
        fit = {n.removeprefix("fit."): one for n, one in saved.items() if n.startswith("fit.")}
        self._start(History.restored(saved), fit)
        return True

    def _columns(self) -> Records:
        return np.flatnonzero(self.alignment.members["role"] == HELD)

    def _held_symbols(self) -> tuple[str, ...]:
        return tuple(self.alignment.symbols[place] for place in self._columns().tolist())

    def _kind(self) -> type[JointModel]:
        name = JOINT_MODELS[self.model_name]
        return pkgutil.resolve_name(f"monitor.portfolios.models.{name}")  # type: ignore[no-any-return]

    def _start(self, history: History, fit: Arrays) -> JointModel:
        self._symbols = self._held_symbols()
        self._model = self._kind()(history, fit)
        return self._model

    def _model_at(self, bars: Aligned) -> JointModel:
        """As it stood before these bars."""
        if self._model and self._symbols == self._held_symbols():
            return self._model
        is_held = self.alignment.members["role"] == HELD
        past = scenarios.matrices_of(self.alignment.logs.arrays, self.members_at(bars, 0), is_held)
        returns = past.adjusted * past.factors if self._kind().is_baseline else past.adjusted
        history = History(int(is_held.sum()))
        history.add(returns[1:, is_held].astype(np.float64))  # The very first bar has no return.
        return self._start(history, {})

    def _loadings(self, model: JointModel, outlooks: Records, weights: Floats) -> Floats:
        scales = (outlooks["sigma"] > 0) * (1.0 if model.is_baseline else outlooks["factor"])
        return np.asarray((weights * scales)[self._columns()])

    def _quantiles(self, model: JointModel, outlooks: Records, weights: Floats) -> Quantiles | None:
        if model.history.count < WARM_UP:
            return None
        return model.forecast(self._loadings(model, outlooks, weights))
