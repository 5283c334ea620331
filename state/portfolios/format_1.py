"""A portfolio as format 1 had it: with its own history of its members, and no logs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import msgspec
import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine import news, past, recent
from monitor.engine.news import News
from monitor.portfolios import saving
from monitor.portfolios.bars.lining_up import HELD, MEMBER
from monitor.portfolios.bars.series import PortfolioSeries
from monitor.portfolios.definition import Change, Portfolio
from monitor.portfolios.holdings import conditions
from monitor.portfolios.holdings.ledger import Account, Condition, Ledger
from monitor.portfolios.logs.layout import MOVE, no_marks
from monitor.portfolios.risk.forecaster import Arrays
from monitor.times import DAY, NO_TIME
from state.former_factors import factors_of

_FEWEST_ROWS = 100
"""With fewer, the portfolio had no forecast yet, and the symbol's own past is worth waiting for."""
_CLOSED_MARKET = 12  # Rows without a move.
_OTHER_LOGS = NO_TIME + 1
"""No log has this origin, so each member is joined to its log by its price."""


class _Ledger(msgspec.Struct):
    held: dict[str, float]
    value: float
    changes: list[Change]
    sources: dict[int, int]
    unpriced: dict[str, int]
    bars: int


class _Facts(msgspec.Struct):
    portfolio: Portfolio
    ledger: _Ledger
    closed_to: int
    count: int


class StandIn(NamedTuple):
    """For a member's log."""

    news: News
    rank: tuple[int, bool, int]
    """Of several for one symbol, the highest is taken: the latest, with factors, best dated."""


class FormerPortfolio(NamedTuple):
    facts: _Facts
    arrays: Arrays

    @classmethod
    def of(cls, facts: msgspec.Raw, arrays: Arrays) -> "FormerPortfolio":
        return cls(msgspec.msgpack.decode(facts, type=_Facts), arrays)

    def state(self) -> saving.PortfolioState:
        portfolio, old = self.facts.portfolio, self.facts.ledger
        ledger = Ledger(
            {portfolio.name: Account(old.held)},
            value=old.value,
            changes=old.changes,
            sources=old.sources,
            bars=old.bars,
        )
        for symbol, origin in old.unpriced.items():
            message = conditions.FIRING["unpriced"].format(name=portfolio.name, symbols=symbol)
            ledger.conditions["unpriced"] = Condition(origin, symbol, message)
        taken = self.arrays["members"]["taken"]
        members = np.zeros(len(taken), MEMBER)
        members["slot"] = np.arange(len(taken))
        members["role"] = HELD
        members["origin"] = np.where(taken["end"] == NO_TIME, NO_TIME, _OTHER_LOGS)
        members["moved_at"] = NO_TIME
        members["taken"] = no_marks(1)
        members["taken"]["end"] = members["taken"]["time"] = taken["end"]
        members["taken"]["price"] = taken["price"]
        header = saving.Header(portfolio, ledger, self.facts.closed_to, portfolio.members)
        # Only an options' pricer goes on from these. The other models learn from the logs.
        of_model = {n: one for n, one in self.arrays.items() if portfolio.options and "model." in n}
        return saving.PortfolioState(
            header, {"members": members, "moves": np.zeros(0, MOVE)}, of_model
        )

    def put_into_unit(self, series: PortfolioSeries, ledger: Ledger) -> None:
        """Its series' bar had the return, and an index of it. Its chart had the unit."""
        ends, gains, _ = recent.bars_in(series.chart)
        bar = series.bar
        bar["factor"] = 1.0
        if ledger.bars:
            bar["price"] = ledger.value
        if len(ends) and ends[-1] == bar["end"] and self.facts.portfolio.unit == "money":
            bar["log_return"] = gains[-1]
        if len(today := ends[ends > series.days["since"]]) and series.settings.bar < DAY:
            ledger.first_bar_today = int(today[0])

    def stand_ins(self, series: PortfolioSeries) -> Iterator[StandIn]:
        """From its rows, as many as a symbol rebuilds from its own chart: a longer log for some
        would leave the others with no correlation."""
        count = self.facts.count
        numbers = np.arange(max(count - recent.LENGTH, 0), count)
        dated = recent.bars_in(series.chart)[0]
        dated = np.union1d(dated, [self.facts.closed_to])[-recent.LENGTH :]
        # The rows have no times. The chart has those of the bars that were scored.
        earlier = np.arange(len(dated) - len(numbers), 0) * series.settings.bar + dated[0]
        ends = np.append(earlier, dated)[-len(numbers) :]
        factors = np.where(ends > dated[0], factors_of(series, series.symbols[0], ends), 1.0)
        is_adjusted = bool(series.seasons["returns"])
        for place, symbol in enumerate(self.facts.portfolio.members if count else ()):
            member = self.arrays["members"][place]
            bars = self._past_bars(place, numbers, ends, factors, series)
            if len(bars) >= _FEWEST_ROWS:
                bars = np.concatenate([bars, self._waiting_bars(place, bars[-1], series)])
                known = int((bars["close"]["end"] >= dated[0]).sum())
                rank = int(member["closed"]["end"]), is_adjusted, known
                yield StandIn(News([symbol], bars, _quotes_of(member, len(bars))), rank)

    def _past_bars(
        self, place: int, numbers: Records, ends: Records, factors: Floats, series: PortfolioSeries
    ) -> Records:
        volatility, taken = (
            self.arrays["volatilities"][place],
            self.arrays["members"][place]["taken"],
        )
        rows = numbers % past.LENGTH
        returns, residuals = (self.arrays[name][rows, place] for name in ("returns", "residuals"))
        usual = math.sqrt(volatility["long_run"]) or 1.0
        residuals = np.where(numbers < volatility["settled_at"], returns / usual, residuals)
        is_kept = (numbers >= volatility["joined_at"]) & (ends <= taken["end"])
        is_kept &= ~_is_in_long_run(returns == 0) | (ends == taken["end"])
        bars = np.zeros(int(is_kept.sum()) if volatility["returns"] else 0, news.BAR)
        if not len(bars):
            return bars
        bars["split"] = 1.0
        bars["log_return"] = np.log1p(np.maximum(returns * factors, -0.999)[is_kept])
        closes = bars["close"]
        closes["end"] = closes["time"] = np.append(ends[is_kept][:-1], taken["end"])
        closes["next_end"] = np.append(closes["end"][1:], _next_end(taken["end"], series))
        levels = bars["log_return"].cumsum()
        closes["price"] = taken["price"] * np.exp(levels - levels[-1])
        closes["date"] = closes["end"] // DAY
        closes["is_past"] = True
        sigma = math.sqrt(volatility["variance"])
        interval = series.settings.bar
        bars_a_day = series.days["usual_weight"] if interval < DAY else 0.0
        closes["day_var"] = news.USUAL_VAR * sigma * math.sqrt(bars_a_day or DAY / interval)
        risk = closes["risk"]
        risk["residual"] = residuals[is_kept].clip(-past.LARGEST_RESIDUAL, past.LARGEST_RESIDUAL)
        risk["adjusted"] = returns[is_kept]  # It is over the time-of-day factor already.
        risk["factor"] = factors[is_kept]
        risk["next_factor"] = np.append(risk["factor"][1:], series.bar["factor"])
        risk["sigma"] = sigma * risk["factor"]
        risk["next_sigma"] = sigma * risk["next_factor"]
        risk["has_history"] = True
        risk["is_warm"] = not math.isnan(series.forecast["sigma"][0])
        return bars

    def _waiting_bars(self, place: int, last: Records, series: PortfolioSeries) -> Records:
        """Those that it had closed, and that the portfolio had not taken."""
        taken, waiting = self.arrays["members"][place]["taken"], self.arrays["waiting"]
        marks = waiting[(waiting["member"] == place) & (waiting["end"] > taken["end"])]
        if not len(bars := np.full(len(marks), last)):
            return bars
        bars["log_return"] = np.diff(marks["level"], prepend=taken["level"])
        bars["split"] = marks["shares"] / np.append(taken["shares"], marks["shares"][:-1])
        closes = bars["close"]
        closes["end"] = closes["time"] = marks["end"]
        closes["next_end"] = np.append(marks["end"][1:], marks["end"][-1:] + series.settings.bar)
        closes["price"] = marks["price"]
        closes["date"] = marks["end"] // DAY
        closes["is_past"] = False
        risk = closes["risk"]
        ends = np.concatenate([[taken["end"]], marks["end"], closes["next_end"][-1:]])
        factors = factors_of(series, series.symbols[0], ends)[1:]
        risk["factor"], risk["next_factor"] = factors[:-1], factors[1:]
        sigmas = _sigmas_over(self.arrays["volatilities"][place], bars["log_return"] / factors[:-1])
        risk["sigma"], risk["next_sigma"] = (sigmas * factors)[:-1], (sigmas * factors)[1:]
        residuals = np.expm1(bars["log_return"]) / np.maximum(risk["sigma"], 1e-8)
        risk["residual"] = residuals.clip(-past.LARGEST_RESIDUAL, past.LARGEST_RESIDUAL)
        risk["adjusted"] = risk["residual"] * risk["sigma"] / risk["factor"]
        return bars


def _sigmas_over(volatility: Records, returns: Floats) -> Floats:
    """Before each return and after the last, as format 1 would have gone on."""
    variances = [float(volatility["variance"])]
    for value in returns.tolist():
        variances.append(0.06 * value**2 + 0.92 * variances[-1] + 0.02 * volatility["long_run"])
    return np.sqrt(variances)


def _next_end(end: int, series: PortfolioSeries) -> int:
    bar = series.bar
    return max(int(bar["factor_end"]) if end == bar["end"] else end, end + series.settings.bar)


def _quotes_of(member: Records, bars: int) -> Records:
    """Its open bar, if it has one. The time of its tick was not kept."""
    closed, opened = member["closed"], member["open"]
    quotes = np.zeros(int(opened["end"] > closed["end"]), news.QUOTE)
    quotes["bars"] = bars
    quotes["time"] = closed["end"] + 1
    quotes["end"] = opened["end"]
    quotes["price"] = opened["price"]
    quotes["log_return"] = opened["level"] - closed["level"]
    quotes["split"] = opened["shares"] / closed["shares"]
    quotes["factor"] = 1.0
    return quotes


def _is_in_long_run(is_still: Records) -> Records:
    runs = np.cumsum(~is_still)
    return np.asarray(is_still & (np.bincount(runs, is_still)[runs] >= _CLOSED_MARKET))
