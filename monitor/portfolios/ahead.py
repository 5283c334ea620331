"""The risk of a symbol or a portfolio over a horizon, as plain data."""

from typing import Any

from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.horizons.forecast import look_ahead
from monitor.horizons.horizon import Horizon
from monitor.horizons.schedule import schedule_of
from monitor.models.registry import JOINT_MODELS
from monitor.portfolios.series import PortfolioSeries
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.unknown_holidays import horizon_warning
from monitor.settings import DEFAULT_MODEL, label_of
from monitor.times import format_time


def risk_ahead(
    holder: Engine | PortfolioTracker,
    symbol: str,
    horizon: Horizon,
    paths: int | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    if isinstance(holder, PortfolioTracker) and holder.portfolio.options:
        raise InputError(
            f"{symbol} has options, whose risk is forecast for one bar only; ask for a horizon of "
            "other series, or run it on longer bars"
        )
    engine = _series_of(holder, horizon) if isinstance(holder, PortfolioTracker) else holder
    unit = "return"
    scale = 1.0
    net_share = 0.0
    if isinstance(holder, PortfolioTracker) and holder.portfolio.unit == "money":
        unit = "money"
        scale = holder.scale
        net_share = float(holder.exposures.sum()) / scale if scale else 0.0
    ahead = look_ahead(engine, symbol, horizon, paths, seed, net_share)
    warning = horizon_warning(engine.settings, symbol, ahead.begin, ahead.end)
    return {
        "symbol": symbol,
        "horizon": str(horizon),
        "unit": unit,
        "from": format_time(ahead.begin),
        "to": format_time(ahead.end),
        "bars": ahead.bars,
        "paths": ahead.paths,
        **({"warning": warning} if warning else {}),
    } | {
        f"{name}_{label_of(level)}": scale * float(getattr(ahead, name)[place])
        for place, level in enumerate(engine.settings.levels)
        for name in ("var", "es")
    }


def _series_of(tracker: PortfolioTracker, horizon: Horizon) -> PortfolioSeries:
    """A joint model gives one bar only, so the default model learns the portfolio's return."""
    own = tracker.series
    if own.settings.model not in JOINT_MODELS or not own.bar["ticks"]:
        return own
    schedule = schedule_of(own.simulation_start(own.symbols[0]), own.settings.bar, horizon)
    if schedule.dates is not None:  # Its days have a model of their own.
        return own
    series = PortfolioSeries(tracker.portfolio.name, tracker.series.settings, DEFAULT_MODEL)
    series.take_clock_of(tracker.series)
    series.relearn(past_portfolio_returns(tracker.risk.history, tracker.holdings, tracker.prices))
    return series
