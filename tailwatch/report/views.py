"""The parts of one series that the page shows: its bars and its days, on each side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from tailwatch.replaying import words
from tailwatch.replaying.schema import SeriesSummary
from tailwatch.report import sections
from tailwatch.report.contents import Contents, Subject
from tailwatch.report.sections import Section


class View(NamedTuple):
    subject: Subject
    sections: Sequence[Section]


def views_of(series: SeriesSummary, contents: Contents) -> Iterator[View]:
    """The long side's bars come first."""
    symbol = series["symbol"]
    yield View(Subject(series, contents.scored_of(symbol), contents), sections.OF_BARS)
    if (replay := contents.replay) is None:
        return
    yield from _of_days(series, contents, is_short=False)
    if series.get("short", {}).get("forecasts"):
        short = _with(series, series["short"])
        scored = replay.scorecard.scored_of(symbol, short=True)
        yield View(Subject(short, scored, contents, is_short=True), sections.OF_SHORT_BARS)
        yield from _of_days(short, contents, is_short=True)


def _of_days(side: SeriesSummary, contents: Contents, *, is_short: bool) -> Iterator[View]:
    if not (contents.replay and side.get("days", {}).get("forecasts")):
        return
    symbol = side["symbol"]
    scored = contents.replay.scorecard.scored_of(symbol, days=True, short=is_short)
    dated = scored.bars.copy()
    dated["time"] = contents.replay.annotations.dates_of(symbol, scored.time)
    subject = Subject(
        _with(side, side["days"]), replace(scored, bars=dated), contents, is_short, is_days=True
    )
    if words.has_daily_bars(contents.summary):
        yield View(subject, sections.OF_DAILY_BARS)
    else:
        yield View(subject, sections.OF_SHORT_DAYS if is_short else sections.OF_DAYS)


def _with(series: SeriesSummary, backtest: Any) -> SeriesSummary:
    """As if this backtest were the series' own, so that any section can show it."""
    merged: SeriesSummary = series | backtest
    return merged
