"""What a report is made from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from monitor.times import HOUR
from tailwatch.replaying.news import News
from tailwatch.replaying.schema import SeriesSummary, Summary
from tailwatch.replaying.scored import Risk, Scored
from tailwatch.replaying.words import percent
from tailwatch.report.formats import UNITS, Unit

_SHORTEST_DAY = 20 * HOUR  # Daily stamps move with daylight saving and early closes.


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


@dataclass(frozen=True)
class Subject:
    """One series with forecasts, as its sections see it."""

    series: SeriesSummary
    scored: Scored
    contents: Contents

    @property
    def unit(self) -> Unit:
        return UNITS[self.series.get("unit", "return")]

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
        return bool(self.contents.has_times and len(steps) and np.median(steps) < _SHORTEST_DAY)


def source_of(files: Sequence[Path]) -> str:
    """Without folders, since a report is passed on.

    >>> source_of([Path("prices/spx.csv"), Path("dax.csv")]), source_of([Path("-")])
    ('spx.csv and 1 more', 'standard input')
    """
    first = "standard input" if files[0] == Path("-") else files[0].resolve().name
    return f"{first} and {len(files) - 1:,} more" if len(files) > 1 else first
