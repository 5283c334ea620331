"""A portfolio's bars, moments and trades become gains, forecasts and alerts, in the order given."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np

from monitor.alerts import kinds
from monitor.alerts.events import EVENT, Event
from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.layout import CLOSED_BAR
from monitor.engine.output import Output
from monitor.errors import NUMERICAL_ERRORS, TailwatchError
from monitor.limits.judging import restated_step
from monitor.limits.standing import Standing
from monitor.portfolios.bars.alignment import Backfill
from monitor.portfolios.bars.lining_up import Aligned
from monitor.portfolios.bars.moves import Moves
from monitor.portfolios.bars.scoring import GIVEN_BAR
from monitor.portfolios.bars.series import ONLY_SERIES, PortfolioSeries
from monitor.portfolios.holdings import conditions
from monitor.portfolios.holdings.conditions import Noted
from monitor.portfolios.holdings.positions import Positions
from monitor.portfolios.holdings.valuation import Valued
from monitor.portfolios.risk import assessment, caution
from monitor.portfolios.risk.assessment import Risk, forecaster_of
from monitor.portfolios.risk.forecaster import (
    Forecaster,
    Forecasts,
    mean_factors,
    no_forecasts,
    unforecast,
)
from monitor.times import DAY, NO_TIME, format_time

BARS_TO_APPEAR = 3
"""A member with no price after so many of the portfolio's bars raises an alert."""

_HEDGED_BELOW = 0.6
_NO_BARS = np.zeros(0, GIVEN_BAR)
_NO_ROWS = np.zeros(0, CLOSED_BAR)


class Valuer:
    """`PortfolioTracker` decides when each is due."""

    def __init__(self, positions: Positions) -> None:
        portfolio = positions.portfolio
        settings = positions.settings
        self.positions = positions
        self.portfolio = portfolio
        self.ledger = positions.ledger
        self.alignment = positions.alignment
        self.moves = Moves(self.alignment)
        self.forecaster = self.forecaster_for(positions)
        positions.follows_all = self.forecaster.listens
        model = self.forecaster.model_name
        self.series = PortfolioSeries(portfolio.name, settings, model, portfolio.limits)
        self.has_changed = self.has_learned = True
        self._outputs: list[Output] = []

    def forecaster_for(self, positions: Positions) -> Forecaster:
        return forecaster_of(positions.portfolio, positions.settings, positions.alignment)

    def take_outputs(self) -> list[Output]:
        outputs = self._outputs
        self._outputs = []
        return outputs

    def standing(self) -> Records:
        """The forecast for the open bar or the next, in the portfolio's unit."""
        return self.series.standing(ONLY_SERIES)[0]

    def limits_now(self) -> Standing:
        now = self.series.limits_now(ONLY_SERIES)
        if self.series.settings.bar > DAY or not self.ledger.has_open_fills:
            return now
        members = self.alignment.now()
        gain = self.moves.gain_so_far(members, self.positions.valued(members))
        return now._replace(day_return=np.array([self.day_gain_with(gain)]))

    def day_gain_with(self, open_gain: float) -> float:
        """`open_gain` is that since the last bar."""
        bar = self.series.bar
        given = bar["given_return"] if bar["is_open"] else 0.0
        return float(self.series.days["gain"] + open_gain - given)

    def is_hedged(self) -> bool:
        """Whether much of its members' risk cancels out, or may do so for all that is known."""
        now = self.alignment.now()
        apart = np.abs(self.positions.valued(now).exposures[0]) @ now.ahead[0]["sigma"]
        return not self.series.forecast["sigma"][0] >= _HEDGED_BELOW * apart

    def reforecast(self) -> None:
        """For what is held now."""
        self.series.stand(self._risk_now())
        self.has_changed = self.has_learned = True

    def judge_limits(self, time: int, *, is_trade: bool = False) -> None:
        events, _ = self.series.judge_limits(*restated_step(self.limits_now(), time, is_trade))
        self._emit(events)

    def judge_members(self, time: int) -> None:
        if self.ledger.bars > BARS_TO_APPEAR or self.ledger.is_due:
            has_forecast = not math.isnan(self.standing()["sigma"])
            self.note(conditions.judge(self.positions, time, has_forecast=has_forecast))

    def note(self, noted: Iterable[Noted]) -> None:
        for event, message in noted:
            key = self.portfolio.name, event.cause, event.origin, event.resolved
            self._emit(np.array([event], EVENT), {key: message})

    def add_to_day(self, gain: float, held_gain: float) -> None:
        self.series.days["gain"] += gain
        self.series.days["held_gain"] += held_gain

    def restate(self, backfills: list[Backfill]) -> None:
        """The bars that were scored without these members stand. The day gets what they gained."""
        lines = self.positions.lines.lines
        log_returns = np.zeros(len(self.alignment.symbols))
        for member, ends, own in backfills:
            log_returns[member] = min(own[ends > self.series.days["since"]].sum(), 20.0)
        gains = self.positions.unit_gains(log_returns)
        self.add_to_day(gains @ (lines["held"] - lines["traded"]), gains @ lines["held_at_close"])
        self.forecaster.forget()
        self.reforecast()

    def end_day(self) -> None:
        self._take(self.series.end_day(self.ledger.arrived))
        self.has_learned = True

    def move(self, through: int) -> None:
        """Judge the ticks of the open bar up to this time."""
        now = self.alignment.now()
        moments = self._moments(
            now, self.positions.valued(now), through, np.array([self.ledger.value])
        )
        standing = self._stand_for_open_bar()
        self._take(self.series.take(moments, _NO_BARS, self.ledger.arrived))
        if standing is not None:
            self.series.set_forecast(standing)

    def close(self, bars: Aligned, *, is_break: bool) -> None:
        """With `is_break`, the last bar changes what is known of some member."""
        self._follow_splits(bars)
        valued = self._first_bar_unscored(self.positions.valued(bars))
        if not self.ledger.bars:
            self.ledger.is_due |= self.alignment.logs.has_any_warmed_up_by(int(bars.times[0]))
        had_forecast = not math.isnan(self.standing()["sigma"])
        forecaster = self.forecaster
        forecasts, day_var = self._forecasts(bars, valued)
        has_failed = self.forecaster is not forecaster
        given = self._given(bars, valued, forecasts, day_var)
        values = np.append(self.ledger.value, given["value"])
        moments = self._moments(bars, valued, int(bars.times[-1]), values)
        self._stand_for_open_bar()
        self.ledger.value = float(values[-1])
        self.ledger.least_var = 0.0
        self.ledger.bars += len(given)
        has_filled = self.ledger.has_open_fills
        self.positions.close(bars)
        if has_filled or has_failed or (is_break and had_forecast):
            if is_break:
                self.forecaster.forget()
            given["next"][-1:], given["day_var"][-1:] = self._risk_now()
        # A bar that the cautious figure has scored must not resolve the failure.
        failed_at = int(self.series.bar["failed_at"])
        self.series.bar["failed_at"] = NO_TIME if has_failed else failed_at
        self._take(self.series.take(moments, given, self.ledger.arrived))
        if has_failed:
            self.series.bar["failed_at"] = failed_at
        self._note_first_bar_today(bars.times)
        if self.series.settings.bar > DAY:
            self.positions.begin_day()
        is_new = had_forecast == math.isnan(given["next"]["sigma"][-1])
        if is_break or is_new or self.ledger.conditions or self.ledger.bars == BARS_TO_APPEAR + 1:
            self.judge_members(int(bars.times[-1]))
        self.has_learned = True

    def _risk_now(self) -> Risk:
        now = self.alignment.now()
        valued = self.positions.valued(now)
        forecast = no_forecasts(1)
        if not len(self.alignment.symbols):
            return Risk(np.zeros_like(forecast), np.zeros(1))
        try:
            forecast = self.forecaster.forecast(now, valued.weights[0])
        except TailwatchError:
            raise
        except NUMERICAL_ERRORS:
            self._set_model_aside()
        return assessment.completed(self.forecaster, forecast, now, valued, self.ledger.is_due)

    def _forecasts(self, bars: Aligned, valued: Valued) -> tuple[Forecasts, Floats]:
        scales = valued.gross[:-1] if self.positions.is_money else (valued.gross[:-1] > 0) * 1.0
        gains = np.divide(valued.gains, scales, np.full(len(scales), np.nan), where=scales > 0)
        try:
            forecasts = self.forecaster.close(bars, valued.weights, gains)
        except TailwatchError:
            raise
        except NUMERICAL_ERRORS:
            forecasts = unforecast(len(gains))
            self._set_model_aside()
        forecaster = self.forecaster
        is_due = self.ledger.is_due
        assessment.judged(forecaster, forecasts, bars, valued, is_due)
        risk = assessment.completed(forecaster, forecasts.next, bars, valued, is_due)
        least = np.array([self.ledger.least_var])
        if least[0] and caution.widen(forecasts.judged[:1], least, forecaster.tails)[0]:
            forecasts.pits[:1] = caution.pits_of(forecasts.judged[:1], valued.gains[:1])
        return forecasts, risk.day_var

    def _set_model_aside(self) -> None:
        """A new one learns from the members' logs. Until then the figure is the cautious one."""
        self.forecaster = self.forecaster_for(self.positions)
        self.forecaster.forget()
        time = self.alignment.closed_to
        if self.series.bar["failed_at"] == NO_TIME:
            self.series.set_in_bars(0, "failed_at", time)
            message = (
                f"{self.portfolio.name}'s model failed at {format_time(time)} and was set aside. A "
                "cautious figure stands in until a new one forecasts. Look for wrong prices then"
            )
            self.note([(Event(kinds.DATA, time, time, cause=kinds.FAILED), message)])

    def _given(
        self, bars: Aligned, valued: Valued, forecasts: Forecasts, day_var: Floats
    ) -> Records:
        given = np.empty(len(bars.times), GIVEN_BAR)
        given["end"] = bars.times
        given["tick_time"] = bars.tick_times
        given["gain"] = self._in_unit(valued.gains)
        given["held_gain"] = self._in_unit(valued.held_gains)
        given["gross"] = valued.gross[:-1] if self.positions.is_money else 1.0
        given["value"] = valued.values[1:]
        if not self.positions.is_money:
            growths = np.exp(np.nan_to_num(given["gain"]))
            given["value"] = np.append(self.ledger.value, growths).cumprod()[1:]
        given["factor"] = mean_factors(bars.judged, valued.weights[:-1])
        given["judged"], given["pit"], given["next"] = forecasts
        given["day_var"] = day_var
        is_carried = bars.marks["end"][1:] < bars.times[:, None]
        given["is_stale"] = (is_carried & self.positions.exposed_members()).any(axis=1)
        return given

    def _in_unit(self, gains: Floats) -> Floats:
        return gains if self.positions.is_money else self.forecaster.as_returns(gains)

    def _first_bar_unscored(self, valued: Valued) -> Valued:
        """The very first has no bar before it, and so no gain, unless the portfolio began flat."""
        if not self.ledger.bars:
            if self.ledger.is_due and not self.positions.lines.lines["held_at_close"].any():
                self.series.days["is_whole"] = True
            else:
                valued.gains[0] = valued.held_gains[0] = math.nan
        return valued

    def _moments(self, bars: Aligned, valued: Valued, through: int, values: Floats) -> Records:
        """`values` are those before each bar."""
        moments = self.moves.take(bars, valued, through)
        if len(moments) and not self.positions.is_money:
            moments["gain"] = self._in_unit(moments["gain"])
            before = values[bars.times.searchsorted(moments["time"])]
            moments["value"] = before * np.exp(moments["gain"])
        return moments

    def _stand_for_open_bar(self) -> Records | None:
        """A fill that lowers the risk does not lower what its bar's loss is held to. Gives the
        forecast that this has replaced."""
        if not self.ledger.least_var:
            return None
        standing = self.series.forecast
        widened = standing.copy()
        caution.widen(widened, np.array([self.ledger.least_var]), self.forecaster.tails)
        self.series.set_forecast(widened)
        return standing

    def _follow_splits(self, bars: Aligned) -> None:
        """Only the first bar can have any."""
        before, after = bars.marks[:2]
        is_split = (after["shares"] != before["shares"]) & (before["end"] != NO_TIME)
        for place in np.flatnonzero(is_split & self.alignment.is_watched).tolist():
            ratio = float(after["shares"][place] / before["shares"][place])
            before["price"][place] /= ratio
            if self.positions.is_money:
                self.positions.split(self.alignment.symbols[place], ratio)

    def _note_first_bar_today(self, times: Records) -> None:
        today = times[times > self.series.days["since"]]
        if self.ledger.first_bar_today == NO_TIME and len(today):
            self.ledger.first_bar_today = int(today[0])

    def _take(self, output: Output) -> None:
        self._outputs.append(output)
        self.has_changed = True
        if len(days := output.finished_days):
            self.ledger.first_bar_today = NO_TIME
            self.positions.begin_day()
            self.note(conditions.resolve(self.positions, "snapshot", int(days["time"][0])))

    def _emit(
        self, events: Records, notes: dict[tuple[str, int, int, bool], str] | None = None
    ) -> None:
        if len(events):
            events["arrived"] = self.ledger.arrived
            output = Output(_NO_ROWS, events, 0, self.series.symbols, self.series.settings)
            self._outputs.append(dataclasses.replace(output, notes=notes or {}))
