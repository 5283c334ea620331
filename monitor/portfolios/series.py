"""A portfolio's own series: an engine of one to score its returns and learn their time of day."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from monitor.alerts.kinds import TOUCH
from monitor.arrays import Floats
from monitor.compiling import Record, Records
from monitor.engine import recent
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.limits.definition import Limit
from monitor.limits.layout import LimitAlerts
from monitor.models.interface import ignore_exogenous
from monitor.models.parts import peers
from monitor.models.registry import EXTERNAL, JOINT_MODELS
from monitor.portfolios.quantiles import Quantiles
from monitor.settings import EngineSettings, Instrument
from monitor.tick_kinds import CLOSE, DAY_END, PEER, PRICE, RETURN
from monitor.ticks import Ticks
from monitor.times import DAY, NEVER

ONLY_SERIES = np.zeros(1, np.intp)


@dataclasses.dataclass(frozen=True)
class _Settings(EngineSettings):
    def _check_model(self) -> None:
        if self.model not in JOINT_MODELS:
            super()._check_model()

    @property
    def compiled_model(self) -> str:
        return EXTERNAL if self.model in JOINT_MODELS else self.model


class PortfolioSeries(Engine):
    """Its figures are returns. The portfolio scales them to its unit."""

    def __init__(
        self, name: str, settings: EngineSettings, model: str, limits: tuple[Limit, ...] = ()
    ) -> None:
        shared = settings.levels, settings.window, settings.calendar, settings.calendars
        kept = {
            "warm_start": settings.warm_start,
            "day_ends": settings.day_ends,
            "instruments": (Instrument(name, limits),),
        }
        super().__init__(_Settings(settings.bar, model, *shared, stale_after=0, **kept))  # type: ignore[arg-type]
        self.dated_to = NEVER
        """As `Bars` has it."""
        self._setup["is_portfolio"] = True
        self._slot(name)

    @property
    def bar(self) -> Record:
        return self._bars[0]

    @property
    def forecast(self) -> Record:
        """The model's own. `standing` scales it for the time of day."""
        return self._learned[0]["series"]["standing"]

    @property
    def seasons(self) -> Record:
        return self._learned[0]["series"]["seasons"]

    @property
    def days(self) -> Record:
        return self._learned[0]["series"]["days"]

    @property
    def day_over_at(self) -> int:
        """NO_TIME while no day is running."""
        return int(self.days_over_at(ONLY_SERIES)[0])

    def ignore_time_of_day(self) -> None:
        self._setup["is_seasonal"] = False

    def keep_factor_at_one(self) -> None:
        """Even for rows of daily history."""
        self.ignore_time_of_day()
        self._contexts[0]["day_factor"] = 0.0
        self.bar["factor"] = 1.0

    def end_days_with(self, members: Sequence[str]) -> None:
        """Without a calendar of its own, its days end at the close that its members share."""
        market = self._market
        shared = set(map(market.calendar_of, members))
        if market.calendar_of(self.symbols[0]) is None and len(shared) == 1:
            market.describe_days(shared.pop(), self._contexts[0])

    def take_days_of(self, other: "PortfolioSeries") -> None:
        for name in ("day_end", "date", "previous_date", "sessions", "has_only_days"):
            self.bar[name] = other.bar[name]
        self._learned[0]["series"]["days"] = other.days

    @property
    def limit_alerts(self) -> LimitAlerts:
        return self._learned[0]["series"]["limits"]

    def take_limit_alerts(self, alerts: LimitAlerts) -> None:
        self._learned[0]["series"]["limits"] = alerts
        self._follow_firing_limits(ONLY_SERIES)

    def end_day(self) -> Output:
        """Like the bars, it is then for `follow_days`."""
        return self.advance_bars(Ticks.of(self.markers(ONLY_SERIES, DAY_END)))

    def open_bars(
        self, times: Records, portfolio_returns: Floats, members: Floats | None = None
    ) -> Output:
        """Closes all but the last. The very first has no return.

        `members` has their returns, a row for each bar, for a model that listens to them.
        """
        kinds = np.full(len(times), RETURN, np.uint8)
        if self.settings.bar == DAY:  # A tick at the very end would be taken for a date.
            times = times - (times > self.dated_to)
        if not self.bar["ticks"]:
            kinds[0] = PRICE
            portfolio_returns = np.append(1.0, portfolio_returns[1:])
        if members is None or self.model.observe_exogenous is ignore_exogenous:
            return self._advanced(times, portfolio_returns, kinds)
        peer_returns = peers.grouped(members)
        places = np.broadcast_to(np.arange(peer_returns.shape[1]), peer_returns.shape)
        columns = (
            (times, places),
            (portfolio_returns, peer_returns),
            (kinds, np.full(peer_returns.shape, PEER, np.uint8)),
        )
        ticks: list[Records] = [np.column_stack(pair).ravel() for pair in columns]
        return self._advanced(*ticks)

    def close_bar(self, pit: float | None = None) -> Output:
        if pit is not None:
            self._learned[0]["model"]["pit"] = pit
        count = np.array([self.bar["ticks"]], float)
        return self._advanced(np.array([self.bar["end"]]), count, np.array([CLOSE], np.uint8))

    def set_forecast(self, quantiles: Quantiles | None) -> None:
        forecast = self.forecast
        levels = len(self.settings.levels)
        forecast["sigma"] = math.nan
        if quantiles:
            forecast["sigma"] = quantiles.sigma
            risk = quantiles.risk(self._setup["tails"][:levels])
            forecast["var"][:levels], forecast["es"][:levels] = risk

    def relearn(self, portfolio_returns: Floats, members: Floats | None = None) -> None:
        """A new model, from returns that are adjusted for the time of day. The statistics stay."""
        retrained = PortfolioSeries(self.symbols[0], self.settings, self.settings.model)
        retrained.ignore_time_of_day()
        if members is not None:
            members = np.vstack([np.zeros(members.shape[1]), members])
        times = np.arange(len(portfolio_returns) + 1) * self.settings.bar
        retrained.open_bars(times, np.append(0.0, portfolio_returns), members)
        retrained.close_bar()
        ours, theirs = self._learned[0], retrained._learned[0]
        ours["model"] = theirs["model"]
        for name in ("standing", "suspect", "halt"):
            ours["series"][name] = theirs["series"][name]

    def take_clock_of(self, other: "PortfolioSeries") -> None:
        self._bars[0] = other.bar
        self._learned[0]["series"]["seasons"] = other._learned[0]["series"]["seasons"]
        self._setup["is_seasonal"] = other._setup["is_seasonal"]

    def put_into_money(self, rows: Records, events: Records, exposures: Floats) -> None:
        """Scale returns and risk in place, by the gross exposure before and after each bar."""
        before, after = exposures[:-1], exposures[1:]
        rows["log_return"] *= before
        levels = len(self.settings.levels)  # The places of other levels hold anything.
        for forecast, scales in ((rows["judged"], before), (rows["next"], after)):
            forecast["sigma"] *= scales
            for figure in ("var", "es"):
                forecast[figure][:, :levels] *= scales[:, None]
        rows["scale"] = before
        self._scale_recent(before[~np.isnan(rows["pit"])])
        for figure in ("log_return", "var", "es"):
            events[figure] *= before[rows["time"].searchsorted(events["time"])]

    def _scale_recent(self, scales: Floats) -> None:
        """Put the latest scored bars of its chart into the portfolio's unit."""
        ring = self._learned[0]["series"]["recent"]
        scales = scales[-recent.LENGTH :]
        places = np.arange(ring["count"] - len(scales), ring["count"]) % recent.LENGTH
        for name in ("move", "var", "es"):
            ring[name][places] *= scales

    def _advanced(self, times: Records, values: Floats, kinds: Records) -> Output:
        output = self.advance_bars(
            Ticks(self.symbols, np.zeros(len(times), np.int32), times, values, kinds)
        )
        # Its one tick a bar comes after the bar has ended, which is no early warning.
        events = (
            output.events[output.events["kind"] != TOUCH] if len(output.events) else output.events
        )
        return dataclasses.replace(output, events=events)
