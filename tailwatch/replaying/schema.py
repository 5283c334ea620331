"""The types of a backtest's summary, which `--json` prints and the text and the report show.

They are dictionaries, so that a summary is its own JSON. docs/backtests.md explains the fields.
"""

from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

from monitor.backtests.schema import LevelBacktest, PitBacktest

if TYPE_CHECKING:  # It brings in polars, which `--help` does without.
    from tailwatch.files.left_out import Skipped


class Backtest(TypedDict):
    """One model on one series."""

    levels: list[LevelBacktest]
    """The highest level first. Empty during warm-up."""
    pit: PitBacktest | None
    model: NotRequired[dict[str, Any]]
    """Its `name`, and what the model tells of its state. A file of forecasts has none."""


class Extent(TypedDict):
    forecasts: int
    tested: NotRequired[int]
    """Present if only the latest forecasts were tested in full."""


class StandingRisk(TypedDict):
    level: float
    var: float | None
    es: float | None


class Exceptions(TypedDict):
    level: float
    count: int
    light: str | None


class DaysSummary(Extent, Backtest):
    """With daily bars, its backtests are those of the bars."""

    count: int
    """Finished days. `forecasts` of them were judged."""
    standing: StandingRisk
    """Over one whole day from the end of the history."""
    window: int
    exceptions: list[Exceptions]
    """In the latest `window` days, up to 250: at 99% and at 97.5%."""


class SideSummary(Extent, Backtest):
    days: NotRequired[DaysSummary]
    """Absent if a bar is longer than a day."""


class SeriesSummary(SideSummary):
    symbol: str
    unit: NotRequired[str]
    ticks: NotRequired[int]
    late: NotRequired[int]
    bars: NotRequired[int]
    rivals: NotRequired[list[Backtest]]
    short: NotRequired[SideSummary]
    """For a symbol, with both sides on."""
    portfolio: NotRequired[dict[str, Any]]
    """As `monitor.portfolios.analysis.breakdown` gives it. Some keys depend on the levels."""


class Summary(TypedDict, total=False):
    read: str
    skipped: list["Skipped"]
    series: list[SeriesSummary]
    notes: list[str]
    """Only for a file of forecasts. The fields below are only for a replay."""
    model: str
    bar: str
    bar_reason: str
    alerts: dict[str, int]
    rivals: list[str]
    comparison: list[str]
