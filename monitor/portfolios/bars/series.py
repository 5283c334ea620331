"""A portfolio's own series: its statistics, days, limits and alerts, all in its unit."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from monitor.alerts.events import EVENT, MOST_PER_TICK
from monitor.compiling import Record, Records
from monitor.days import steps as day_steps
from monitor.engine import layout
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.forecasts import LONG
from monitor.limits.definition import Limit
from monitor.limits.layout import LimitAlerts
from monitor.models.registry import EXTERNAL, JOINT_MODELS
from monitor.portfolios.bars import scoring
from monitor.portfolios.risk.assessment import Risk
from monitor.settings import EngineSettings, Instrument
from monitor.times import DAY

ONLY_SERIES = np.zeros(1, np.intp)


@dataclasses.dataclass(frozen=True)
class _Settings(EngineSettings):
    def _check_model(self) -> None:
        if self.model not in JOINT_MODELS:
            super()._check_model()

    @property
    def compiled_model(self) -> str:
        return EXTERNAL


class PortfolioSeries(Engine):
    """An engine of one that runs no model: it is given its gains and its forecasts."""

    def __init__(
        self, name: str, settings: EngineSettings, model: str, limits: tuple[Limit, ...] = ()
    ) -> None:
        shared = settings.levels, settings.window, settings.calendar, settings.calendars
        kept: dict[str, Any] = {
            "day_ends": settings.day_ends,
            "instruments": (Instrument(name, limits),),
        }
        super().__init__(_Settings(settings.bar, model, *shared, stale_after=0, **kept))
        self._setup["is_portfolio"] = True
        self._slot(name)
        self.shape_days()

    @property
    def bar(self) -> Record:
        return self._bars[0]

    @property
    def forecast(self) -> Records:
        """An array of one: for the next bar, as it was expected."""
        return layout.taken(self._learned["series"]["standing"], ONLY_SERIES)

    @property
    def seasons(self) -> Record:
        return self._learned[0]["series"]["seasons"]

    @property
    def chart(self) -> Record:
        return self._learned[0]["series"]["recent"]

    @property
    def days(self) -> Record:
        return self._learned[0]["series"]["days"]

    @property
    def day_over_at(self) -> int:
        """NO_TIME while no day is running."""
        return int(self.days_over_at(ONLY_SERIES)[0])

    @property
    def limit_alerts(self) -> LimitAlerts:
        return self._learned[0]["series"]["limits"]

    def take_limit_alerts(self, alerts: LimitAlerts) -> None:
        self._learned[0]["series"]["limits"] = alerts
        self._follow_firing_limits(ONLY_SERIES)

    def end_days_with(self, members: Sequence[str]) -> None:
        """Without a calendar of its own, its days end at the close that its members share."""
        market = self._market
        if market.calendar_of(self.symbols[0]) is None:
            shared = set(map(market.calendar_of, members))
            market.describe_days(shared.pop() if len(shared) == 1 else None, self._contexts[0])

    def shape_days(self) -> None:
        """A day has the tails that most markets have, so that they owe nothing to what it held."""
        if self.settings.bar < DAY:
            shape = self.days["shapes"][LONG]
            shape["sigma"] = 1.0
            tails = self._setup["tails"][: len(self.settings.levels)]
            scoring.write_day_shape(self.days["model"], tails, shape)

    def stand(self, risk: Risk) -> None:
        """Take these forecasts, outside of any bar."""
        self.set_forecast(risk.bar)
        if self.settings.bar < DAY:
            self.days["sigma"] = risk.day_var[0] / self.days["shapes"][LONG]["var"][0]
        else:
            self.days["shapes"][LONG] = risk.bar[0]
            self.days["sigma"] = math.sqrt(DAY / self.settings.bar)

    def set_forecast(self, forecast: Records) -> None:
        self._learned[0]["series"]["standing"] = forecast[0]
        self._changed[0] |= layout.BAR_CHANGED | layout.LEARNED_CHANGED

    def take(self, moments: Records, given: Records, arrived: int) -> Output:
        """In the order of time. Moments after the last bar are of the next."""
        count = len(moments) + len(given)
        rows = np.empty(len(given), layout.CLOSED_BAR)
        events = np.empty(count * MOST_PER_TICK, EVENT)
        steps = np.empty(count * day_steps.MOST_PER_TICK, day_steps.STEP)
        written = self._written(arrived)
        market = self._market
        results = rows, events, steps, written
        scoring.score(moments, given, *self._state(), market.sessions, market.day_ends, *results)
        self._changed[0] |= layout.BAR_CHANGED | layout.LEARNED_CHANGED * bool(len(given))
        return self._followed(rows, events[: written["events"]], steps[: written["steps"]])

    def drop_open_bar(self) -> None:
        bar = self.bar
        self.days["gain"] -= bar["given_return"]
        self.days["held_gain"] -= bar["given_return"]
        bar["end"] = bar["previous_end"]
        bar["is_open"] = False
        bar["factor"] = 1.0
        self._changed[0] |= layout.BAR_CHANGED | layout.LEARNED_CHANGED

    def end_day(self, arrived: int) -> Output:
        events = np.empty(0, EVENT)
        steps = np.empty(day_steps.MOST_PER_TICK, day_steps.STEP)
        written = self._written(arrived)
        scoring.end_day(*self._state(), self._market.sessions, events, steps, written)
        self._changed[0] |= layout.BAR_CHANGED | layout.LEARNED_CHANGED
        return self._followed(np.empty(0, layout.CLOSED_BAR), events, steps[: written["steps"]])

    def _written(self, arrived: int) -> Record:
        written = np.zeros(1, layout.WRITTEN)[0]
        written["arrived"] = arrived
        return written

    def _state(self) -> tuple[Record, Record, Record, Record]:
        return self._bars[0], self._learned[0]["series"], self._contexts[0], self._setup

    def _followed(self, rows: Records, events: Records, steps: Records) -> Output:
        return self.with_limits(self.follow_days(self.output_of(rows, events, steps)))

    def adapt(self, symbols: Sequence[str], recounted: Any) -> None:
        """Whoever restores it gives it its forecasts next."""
        self._follow_firing_limits(ONLY_SERIES)
        if self.lacks_days(ONLY_SERIES)[0]:
            self._start_days(0)
        if recounted:
            scoring.recount(self._learned[0]["series"], self._setup)
        self.shape_days()
