"""Any model of one series, on the return that today's positions would have had."""

import dataclasses
import zlib
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.engine import Engine
from monitor.engine.layout import scale_forecasts
from monitor.engine.table import SeriesState
from monitor.models.interface import ignore_exogenous
from monitor.models.parts import peers
from monitor.portfolios.bars.lining_up import HELD, Aligned
from monitor.portfolios.models.history import combined
from monitor.portfolios.risk import scenarios
from monitor.portfolios.risk.forecaster import (
    Arrays,
    Forecaster,
    Forecasts,
    mean_factors,
    unforecast,
)
from monitor.settings import EngineSettings
from monitor.tick_kinds import CLOSE, PEER, PRICE, RETURN
from monitor.ticks import Tick, Ticks

_NAME = "portfolio"
_ONLY_SERIES = np.zeros(1, np.intp)


class ReturnModel(Engine):
    """An engine of one series, whose returns are already adjusted for the time of day."""

    def __init__(self, settings: EngineSettings, model: str) -> None:
        own = EngineSettings(settings.bar, model, settings.levels, stale_after=0)
        super().__init__(dataclasses.replace(own, warm_start=settings.warm_start), has_feed=False)
        self._setup["is_seasonal"] = False
        self.advance_bars(Ticks.of([Tick(_NAME, 0, 1.0, PRICE), Tick(_NAME, 0, 1.0, CLOSE)]))

    def learn(self, returns: Floats, members: Floats) -> Records:
        """Gives their rows. `members` has those returns, for a model that listens to them."""
        times = self._bars["end"][0] + self.settings.bar * np.arange(1, len(returns) + 1)
        kinds = np.full(len(times), RETURN, np.uint8)
        columns: list[Records] = [times, returns, kinds]
        if self.model.observe_exogenous is not ignore_exogenous and members.size:
            heard = peers.grouped(members)
            places = np.broadcast_to(np.arange(heard.shape[1]), heard.shape)
            beside: list[Records] = [places, heard, np.full(heard.shape, PEER, np.uint8)]
            columns = [np.column_stack(pair).ravel() for pair in zip(columns, beside, strict=True)]
        closing = times[-1], self._bars["ticks"][0] + len(times), np.uint8(CLOSE)
        columns = [np.append(*pair) for pair in zip(columns, closing, strict=True)]
        ticks = Ticks(self.symbols, np.zeros(len(columns[0]), np.int32), *columns)
        rows = self.advance_bars(ticks).rows
        for forecasts in (
            rows["judged"],
            rows["next"],
        ):  # The places of other levels hold anything.
            forecasts["var"][:, len(self.settings.levels) :] = np.nan
            forecasts["es"][:, len(self.settings.levels) :] = np.nan
        return rows

    def described(self) -> dict[str, Any]:
        return self.model.describe(self._learned[0]["model"])


class OfReturn(Forecaster):
    """It is learned anew after each trade, from the members' last 1,000 bars."""

    _model: ReturnModel | None = None

    @property
    def model(self) -> ReturnModel:
        self._model = self._model or ReturnModel(self.settings, self.model_name)
        return self._model

    @property
    def listens(self) -> bool:
        return self.model.model.observe_exogenous is not ignore_exogenous

    def close(self, bars: Aligned, weights: Floats, gains: Floats) -> Forecasts:
        forecasts = unforecast(len(gains))
        judged = self._factors(bars.judged, weights[:-1])
        if (known := np.flatnonzero(~np.isnan(gains))).size:
            members = bars.returns if self._is_baseline else bars.returns / bars.judged["factor"]
            returns = self.as_returns(gains) / judged
            rows = self.model.learn(returns[known], members[known][:, self._is_held])
            forecasts.pits[known] = rows["pit"]
            forecasts.judged[known] = rows["judged"]
            forecasts.next[known] = rows["next"]
        if np.isnan(gains[-1]):
            forecasts.next[-1:] = self.model.standing(_ONLY_SERIES)
        scale_forecasts(forecasts.judged, judged)
        scale_forecasts(forecasts.next, self._factors(bars.ahead[1:], weights[1:]))
        return forecasts

    def forecast(self, now: Aligned, weights: Floats) -> Records:
        self._model = None
        logs = self.alignment.logs.arrays
        past = scenarios.matrices_of(logs, self.members_at(now, 0), self._is_held)
        members = past.adjusted * past.factors if self._is_baseline else past.adjusted
        if len(members) > 1:  # The very first bar has no return.
            returns = self.as_returns(combined(members[1:], weights))
            self.model.learn(returns, members[1:, self._is_held].astype(np.float64))
        standing = self.model.standing(_ONLY_SERIES)
        return scale_forecasts(standing, self._factors(now.ahead, weights[None]))

    def describe(self) -> dict[str, Any]:
        return self.model.described()

    def saved(self) -> Arrays:
        parts = zip(("bar", "learned"), self.model.state_of(_NAME), strict=True)
        saved: Arrays = {name: np.frombuffer(part or b"", np.uint8) for name, part in parts}
        return saved | {"layout": self._layout()}

    def restore(self, saved: Arrays) -> bool:
        if not np.array_equal(saved.get("layout", ()), self._layout()):
            return False
        self.model.restore(_NAME, SeriesState(saved["bar"].tobytes(), saved["learned"].tobytes()))
        return True

    def _layout(self) -> Records:
        """A model whose state is laid out otherwise learns anew, as after a trade."""
        kinds = [part.dtype for part in self.model.stored_blank]
        return np.array(zlib.crc32(f"{kinds} {self.settings.levels}".encode()))

    @property
    def _is_baseline(self) -> bool:
        return self.model.model.is_baseline

    @property
    def _is_held(self) -> Records:
        return self.alignment.members["role"] == HELD

    def _factors(self, outlooks: Records, weights: Floats) -> Floats:
        return np.ones(len(weights)) if self._is_baseline else mean_factors(outlooks, weights)
