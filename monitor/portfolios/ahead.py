"""The risk of a symbol or a portfolio over a horizon, as plain data."""

from typing import Any

from monitor.engine.engine import Engine
from monitor.horizons.forecast import look_ahead
from monitor.horizons.horizon import Horizon
from monitor.portfolios.analysis.horizons import portfolio_ahead
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.unknown_holidays import horizon_warning
from monitor.settings import label_of
from monitor.times import format_time


def risk_ahead(
    holder: Engine | PortfolioTracker,
    symbol: str,
    horizon: Horizon,
    paths: int | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    if isinstance(holder, PortfolioTracker):
        ahead = portfolio_ahead(holder, horizon, paths, seed)
        settings = holder.series.settings
        unit = holder.portfolio.unit
        added = {"currency": holder.portfolio.currency}
    else:
        ahead = look_ahead(holder, symbol, horizon, paths, seed)
        settings = holder.settings
        unit = "return"
        added = {}
    warning = horizon_warning(settings, symbol, ahead.begin, ahead.end)
    return {
        "symbol": symbol,
        "horizon": str(horizon),
        "unit": unit,
        "from": format_time(ahead.begin),
        "to": format_time(ahead.end),
        "bars": ahead.bars,
        "paths": ahead.paths,
        **({"warning": warning} if warning else {}),
        **{
            f"{name}_{label_of(level)}": float(getattr(ahead, name)[place])
            for place, level in enumerate(settings.levels)
            for name in ("var", "es")
        },
        **added,
    }
