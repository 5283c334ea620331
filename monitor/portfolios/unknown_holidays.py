"""Warnings for figures that reach ahead to days whose holidays a calendar does not know."""

from monitor.engine.market import calendar_for
from monitor.portfolios.definition import Portfolio
from monitor.settings import EngineSettings


def horizon_warning(settings: EngineSettings, series: str, begin: int, end: int) -> str | None:
    calendar = calendar_for(settings, series)
    return (calendar.warning_at(end) or calendar.warning_at(begin)) if calendar else None


def expiry_warning(settings: EngineSettings, portfolio: Portfolio) -> str | None:
    calendar = calendar_for(settings, portfolio.name)
    if not (calendar and portfolio.options):
        return None
    last = max(portfolio.options, key=lambda option: option.expiry)
    if last.expiry < calendar.known_times.stop:
        return None
    return (
        f"the time to expiry of {last.name} in {portfolio.name} is an estimate: "
        f"{calendar.warning_at(last.expiry)}"
    )
