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


class SeriesSummary(Extent, Backtest):
    symbol: str
    unit: NotRequired[str]
    ticks: NotRequired[int]
    late: NotRequired[int]
    bars: NotRequired[int]
    rivals: NotRequired[list[Backtest]]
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
