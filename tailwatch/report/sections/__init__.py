"""What is shown of one series, in order. A section yields its panels, or none if it is not apt."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from tailwatch.report.contents import Subject
from tailwatch.report.parts import Panel
from tailwatch.report.sections import (
    backtests,
    beta,
    breaches,
    clusters,
    days,
    distribution,
    light,
    models,
    news,
    periods,
    portfolio,
    ranges,
)

Section: TypeAlias = Callable[[Subject], Iterable[Panel]]

OF_BARS: list[Section] = [
    portfolio.contributions,
    portfolio.limits,
    models.side_by_side,
    models.loss_over_time,
    breaches.against_forecasts,
    breaches.worst,
    ranges.inside_bars,
    backtests.every_test,
    light.over_time,
    periods.by_date,
    periods.by_time_of_day,
    distribution.pit_histogram,
    distribution.tail,
    clusters.autocorrelation,
    news.impact,
    beta.by_volatility,
]
OF_SHORT_BARS: list[Section] = [
    breaches.against_forecasts,
    breaches.worst,
    ranges.inside_bars,
    backtests.every_test,
]
OF_DAYS: list[Section] = [
    days.basel_count,
    breaches.against_forecasts,
    days.exceptions,
    breaches.worst,
    backtests.every_test,
    light.over_time,
    periods.by_date,
]
OF_SHORT_DAYS: list[Section] = [
    days.basel_count,
    breaches.against_forecasts,
    days.exceptions,
    backtests.every_test,
]
OF_DAILY_BARS: list[Section] = [days.basel_count, days.exceptions]
"""Their other panels are those of the bars."""
