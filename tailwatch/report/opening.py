"""The top of the page: the verdict, and the table that it rests on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from monitor.backtests.results import SIGNIFICANCE
from monitor.backtests.schema import LevelBacktest
from tailwatch.replaying import words
from tailwatch.replaying.schema import SeriesSummary, Summary
from tailwatch.replaying.words import VERDICT_TESTS, percent
from tailwatch.report import parts
from tailwatch.report.contents import horizon_of
from tailwatch.report.formats import counted
from tailwatch.report.parts import Cell, Table

MOST_IN_OVERVIEW = 2000

_MEANINGS = {
    "too many": "Losses passed VaR more often than chance explains.",
    "clustered": "One breach made the next likelier: the forecasts are slow to react.",
    "ES too low": "When VaR was breached, the losses were larger than ES had forecast.",
    "too few": "Losses passed VaR more rarely than promised, which is safe but costly.",
    "too even": "One breach made the next less likely: the forecasts overreact.",
    "too short": "It takes a sample in which at least two breaches are to be expected.",
    "pass": "Losses passed VaR about as often as promised, and not in clusters.",
}
_BASIS = (
    "A breach is a loss beyond VaR. A verdict rests on three tests at 5%: of the number of "
    "breaches, of clusters, and of their size against ES. A correct model fails one of them in up "
    "to one backtest in seven, and a very long sample shows up flaws too small to matter."
)


class Opening(NamedTuple):
    headline: Cell
    lead: Sequence[str]
    table: Table | None = None
    caption: str = ""


def opening(
    worst_first: Sequence[SeriesSummary], anchors: Mapping[str, str], summary: Summary
) -> Opening:
    """Of the series that have forecasts."""
    if not worst_first:
        return Opening(Cell("No verdict: there is no forecast to test yet", "idle"), [])
    results = [result for one in worst_first for result in one["levels"]]
    gravest = next(one for one in words.VERDICTS if any(r["verdict"] == one for r in results))
    headline = Cell(f"Verdict: {words.verdict(worst_first)}", parts.verdict_tone(gravest))
    basis = f"VaR is over {horizon_of(summary)}. {_BASIS}"
    if len(worst_first) == 1:
        lead = [_MEANINGS[gravest], *_other_failures(worst_first[0])]
        noun = "day" if words.has_daily_bars(summary) else "bar"
        return Opening(headline, lead, _by_level(results, noun), basis)
    by_chance = round(len(results) * (1 - (1 - SIGNIFICANCE) ** len(VERDICT_TESTS)))
    lead = [f"Correct forecasts would fail up to about {by_chance:,} by chance."] * bool(by_chance)
    lead.append(f"There are {len(worst_first):,} series, the worst first.")
    if len(worst_first) > MOST_IN_OVERVIEW:
        lead.append(f"The table has the worst {MOST_IN_OVERVIEW:,}; --json has them all.")
    if len(worst_first) > len(anchors):
        lead.append(f"{_in_detail(worst_first, len(anchors))} shown in detail below.")
    listed = worst_first[:MOST_IN_OVERVIEW]
    table = _by_series(listed, anchors)
    if "days" in listed[0] and not words.has_daily_bars(summary):
        rows = [[*row, _basel_cell(one)] for row, one in zip(table.rows, listed, strict=True)]
        table = Table([*table.headings, "Basel light of days, 99%"], rows)
    return Opening(headline, lead, table, f"Figures are breaches / expected. {basis}")


def _basel_cell(series: SeriesSummary) -> Cell:
    days = series["days"]
    count = days["exceptions"][0]
    if count["light"] is None:
        return Cell("No day judged", "idle")
    return parts.light_cell(count["light"], f"{count['count']} in {days['window']}")


def _in_detail(series: Sequence[SeriesSummary], shown: int) -> str:
    portfolios = sum("portfolio" in one for one in series)
    if not portfolios:
        return f"The worst {shown} are"
    if portfolios >= shown:
        return f"The {'worst ' * (portfolios > shown)}{shown} portfolios are"
    symbols = "symbol" if shown - portfolios == 1 else f"{shown - portfolios} symbols"
    return f"The portfolio{'s' * (portfolios > 1)} and the worst {symbols} are"


def _other_failures(series: SeriesSummary) -> list[str]:
    tests = [
        test
        for result in series["levels"]
        for name, test in result["tests"].items()
        if name not in VERDICT_TESTS.values()
    ]
    tests += series["pit"]["tests"].values() if series["pit"] else []
    tones = [parts.outcome_cell(test).tone for test in tests if test["p_value"] is not None]
    failed = tones.count("bad")
    verb = "fails" if failed == 1 else "fail"
    return [f"Of {len(tones)} further tests below, {failed} {verb}."] if failed else []


def _by_level(results: Sequence[LevelBacktest], noun: str) -> Table:
    latest = f"Light, last {counted(results[0]['latest']['bars'], noun)}"
    tests = "Number", "Clusters", "Size"
    rows: list[list[Cell | str]] = [
        [
            percent(result),
            parts.verdict_cell(result),
            parts.tally(result["breaches"], result["expected"]),
            f"{result['rate']:.2%}",
            *(parts.result_cell(result, test) for test in VERDICT_TESTS.values()),
            parts.light_cell(result["latest"]["light"]),
        ]
        for result in results
    ]
    return Table(["VaR", "Verdict", "Breaches / expected", "Rate", *tests, latest], rows)


def _by_series(series: Sequence[SeriesSummary], anchors: Mapping[str, str]) -> Table:
    levels = [percent(result) for result in series[0]["levels"]]
    rows: list[list[Cell | str]] = [
        [
            Cell(
                one["symbol"],
                detail="portfolio" * ("portfolio" in one),
                anchor=anchors.get(one["symbol"], ""),
            ),
            f"{one['forecasts']:,}",
            *(
                parts.verdict_cell(result, parts.tally(result["breaches"], result["expected"]))
                for result in one["levels"]
            ),
            parts.light_cell(one["levels"][0]["latest"]["light"]),
        ]
        for one in series
    ]
    verdicts = (f"VaR {level}" for level in levels)
    return Table(["Series", "Forecasts", *verdicts, f"Latest light, {levels[0]}"], rows)
