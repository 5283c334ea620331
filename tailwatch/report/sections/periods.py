"""Breaches by year, by month and by time of day."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from monitor.backtests import coverage
from monitor.settings import tail_of
from tailwatch.dashboard.evidence import likely_counts
from tailwatch.replaying.words import percent
from tailwatch.report import parts, thinning
from tailwatch.report.contents import Subject
from tailwatch.report.parts import Cell, Chart, Panel, Table

_FEWEST_CHARTED = 3


def by_date(subject: Subject) -> Iterator[Panel]:
    """Months are added where years are too few to show a change."""
    if not subject.contents.has_times:
        yield Panel("By year", "The file has no times.", is_wide=True)
        return
    times = _within_bars(subject)
    years = times.dt.year()
    yield _breakdown(subject, "By year", "Year", years, str)
    months = 100 * years + times.dt.month()
    if years.n_unique() < _FEWEST_CHARTED and months.n_unique() > 1:
        yield _breakdown(subject, "By month", "Month", months, lambda m: f"{m // 100}-{m % 100:02}")


def by_time_of_day(subject: Subject) -> Iterator[Panel]:
    if subject.is_intraday:
        zone = subject.contents.zone or "UTC"
        hours = _within_bars(subject).dt.hour()
        yield _breakdown(subject, "By time of day", f"Hour ({zone})", hours, "{:02}:00".format)


def _within_bars(subject: Subject) -> pl.Series:
    """In the user's zone. An intraday bar is named by its end: that of 15:00 is of hour 14."""
    if not subject.is_intraday:
        return subject.times
    return subject.times.dt.offset_by("-1us").dt.convert_time_zone(subject.contents.zone or "UTC")


def _breakdown(
    subject: Subject, title: str, heading: str, keys: pl.Series, name: Callable[[int], str]
) -> Panel:
    periods, owner, bars = np.unique(keys.to_numpy(), return_inverse=True, return_counts=True)
    names = list(map(name, periods.tolist()))
    results = subject.series["levels"]
    tails = [tail_of(result["level"]) for result in results]
    breaches = [
        np.bincount(owner[subject.scored.risk(index).hits], minlength=len(bars))
        for index in range(len(results))
    ]
    rows: list[list[Cell | str]] = [
        [period, f"{size:,}", *(_cell(size, *level) for level in zip(counts, tails, strict=True))]
        for period, size, *counts in zip(names, bars, *breaches, strict=True)
    ]
    levels = (f"VaR {percent(result)}" for result in results)
    table = Table([heading, f"{subject.noun.capitalize()}s", *levels], rows)
    caption = "Breaches / expected, with the traffic light of that count."
    if len(periods) < _FEWEST_CHARTED:
        return Panel(title, caption, table=table, is_wide=True)
    low, high = likely_counts(bars, tails[0])
    rates = {"rate": breaches[0], "low": low, "high": high}
    data = {key: thinning.rounded(counts / bars) for key, counts in rates.items()}
    caption += (
        f" The chart has the {subject.highest_level} VaR: a correct model's rate keeps to the "
        "band 19 times in 20."
    )
    chart = Chart("periods", {"names": names, "tail": tails[0], **data})
    return Panel(title, caption, chart, table, is_wide=True)


def _cell(bars: int, breaches: int, tail: float) -> Cell:
    zone = coverage.LIGHTS[coverage.traffic_light(bars, breaches, tail)]
    return parts.light_cell(zone, parts.tally(breaches, bars * tail))
