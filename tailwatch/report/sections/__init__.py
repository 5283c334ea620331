"""What is shown of one series, in order. A section yields its panels, or none if it is not apt."""

from collections.abc import Callable, Iterable

from tailwatch.report.contents import Subject
from tailwatch.report.parts import Panel
from tailwatch.report.sections import (
    backtests,
    beta,
    breaches,
    clusters,
    distribution,
    light,
    models,
    news,
    periods,
    portfolio,
)

SECTIONS: list[Callable[[Subject], Iterable[Panel]]] = [
    portfolio.contributions,
    portfolio.limits,
    models.side_by_side,
    models.loss_over_time,
    breaches.against_forecasts,
    breaches.worst,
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
