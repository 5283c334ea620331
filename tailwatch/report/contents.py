"""What a report is made from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from monitor.arrays import Floats
from monitor.times import SHORTEST_DAY
from tailwatch.replaying.news import News
from tailwatch.replaying.schema import SeriesSummary, Summary
from tailwatch.replaying.scored import Risk, Scored
from tailwatch.replaying.words import has_daily_bars, percent
from tailwatch.report.formats import UNITS, Unit

if TYPE_CHECKING:  # They bring in the engine, which a file of forecasts does not need.
    from tailwatch.replaying.summary import Scorecard
    from tailwatch.report.annotations import Annotations


class Replay(NamedTuple):
    """What a file of forecasts does not have."""

    scorecard: "Scorecard"
    annotations: "Annotations"


class Benchmark(NamedTuple):
    symbol: str
    scored: Scored


@dataclass(frozen=True)
class Contents:
    summary: Summary
    """As `--json` prints it. A series may have a `unit`, a key of `UNITS`."""
    scored_of: Callable[[str], Scored]
    """By symbol."""
    source: str
    facts: Mapping[str, str]
    """The settings and the data, by title."""
    notes: Sequence[str] = ()
    """What a reader must know to trust the verdict."""
    zone: str | None = None
    """For times of day. By default UTC."""
    has_times: bool = True
    """If not, a bar's `time` is its line in the file."""
    benchmark: Benchmark | None = None
    news_of: Callable[[str], News | None] = lambda symbol: None
    """By symbol. It takes a model, which a file of forecasts does not have."""
    replay: Replay | None = None
    has_log_returns: bool = True
    """A file of forecasts does not say, so its figures are shown as they were given."""


@dataclass(frozen=True)
class Subject:
    """One series' bars or days on one side, as its sections see them."""

    series: SeriesSummary
    scored: Scored
    contents: Contents
    is_short: bool = False
    """Then `scored` has a short position's returns: a rise is negative."""
    is_days: bool = False
    """Then `scored` has dates for times."""

    @property
    def noun(self) -> str:
        return "day" if self.is_days or has_daily_bars(self.contents.summary) else "bar"

    @property
    def horizon(self) -> str:
        return "one day" if self.is_days else horizon_of(self.contents.summary)

    @property
    def sign(self) -> int:
        """Turns a position's return back into the price's."""
        return -1 if self.is_short else 1

    @property
    def extreme(self) -> str:
        return "High" if self.is_short else "Low"

    @cached_property
    def worst_inside(self) -> Floats | None:
        """The position's return at each bar's worst price. None if no bar had a range."""
        if self.is_days or (replay := self.contents.replay) is None:
            return None
        ranges = replay.annotations.ranges_of(self.series["symbol"], self.scored.time)
        worst = -ranges.high if self.is_short else ranges.low
        return None if np.isnan(worst).all() else worst

    @property
    def unit(self) -> Unit:
        return UNITS[self.series.get("unit", "return")]

    def shown(self, returns: Floats) -> Floats:
        """The price's returns as a broker prints them: simple ones, and not logs."""
        if self.series.get("unit") == "money" or not self.contents.has_log_returns:
            return returns
        with np.errstate(over="ignore"):
            return np.expm1(returns)

    def shown_risk(self, losses: Floats) -> Floats:
        """VaR, ES or a limit, likewise: the size of a fall, or for a short of a rise."""
        return 0.0 - self.sign * self.shown(-self.sign * losses)

    @property
    def highest_level(self) -> str:
        return percent(self.series["levels"][0])

    @cached_property
    def highest_risk(self) -> Risk:
        return self.scored.risk(0)

    @cached_property
    def times(self) -> pl.Series:
        return pl.Series(self.scored.time).cast(pl.Datetime("us", "UTC"))

    @cached_property
    def is_intraday(self) -> bool:
        steps = np.diff(self.scored.time)
        steps = steps[steps > 0]
        return bool(self.contents.has_times and len(steps) and np.median(steps) < SHORTEST_DAY)


def horizon_of(summary: Summary) -> str:
    """Of the bars' VaR. A file of forecasts does not tell the bar's length.

    >>> horizon_of({"bar": "15m"}), horizon_of({"bar": "1d"}), horizon_of({})
    ('one 15m bar', 'one day', 'one bar')
    """
    if has_daily_bars(summary):
        return "one day"
    return f"one {summary['bar']} bar" if "bar" in summary else "one bar"


def source_of(files: Sequence[Path]) -> str:
    """Without folders, since a report is passed on.

    >>> source_of([Path("prices/spx.csv"), Path("dax.csv")]), source_of([Path("-")])
    ('spx.csv and 1 more', 'standard input')
    """
    first = "standard input" if files[0] == Path("-") else files[0].resolve().name
    return f"{first} and {len(files) - 1:,} more" if len(files) > 1 else first
