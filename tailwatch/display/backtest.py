"""A backtest's summary, for reading: the verdict, then the evidence."""

import textwrap
from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from monitor.backtests.results import SIGNIFICANCE
from monitor.backtests.schema import LevelBacktest, Outcome
from monitor.settings import label_of
from tailwatch.display.console import light, table_of
from tailwatch.display.portfolios import amounts_in, breakdown_view
from tailwatch.replaying import words
from tailwatch.replaying.schema import SeriesSummary, SideSummary, Summary
from tailwatch.replaying.words import NOT_GIVEN, TESTS, VERDICT_TESTS, percent

_WIDTH = 80
_MOST_IN_DETAIL = 3
_MOST_IN_TABLE = 40

_VERDICT_STYLES = {"too many": "bold red", "too short": "dim", "pass": "green"}
_LEGEND = """\
The verdict rests on three tests: of the breach rate (Kupiec), of clusters
(independence) and of breach size (ES, McNeil-Frey). Tests show p-values: * is a
rejection, which a correct model gets one time in 20, and - is not enough data.
Light is the Basel zone of the whole sample. --json has every figure."""
_DAYS_LEGEND = """\
The one-day VaR is as it stands at the end. Over counts the latest days, up to
250, that lost more than the VaR of the close before, with their Basel light."""
_COMPARISON_LEGEND = """\
Loss is the pinball loss beside that of {first}: lower is better. DM is the
p-value of the Diebold-Mariano test that the two losses are the same."""


def backtest_summary(summary: Summary) -> Iterator[RenderableType]:
    series = summary["series"]
    yield from (Text(_wrapped(f"Note: {note}"), "yellow") for note in summary.get("notes", []))
    if tested := [one for one in series if one["forecasts"]]:
        verdict = _wrapped(f"Verdict: {words.verdict(tested)}.")
        yield from ("", Text(verdict, "bold"))
        for title, further in words.further_verdicts(summary).items():
            yield _wrapped(f"{title}: {further}.")
        yield from map(_wrapped, summary.get("comparison", []))
        yield from ("", *_overview(tested))
        if len(tested) <= _MOST_IN_DETAIL:
            for one in tested:
                yield from ("", _detail(one))
                yield from map(_wrapped, _remarks(one))
        if "rivals" in summary:
            yield from ("", *_comparison(summary, tested))
        yield from ("", _LEGEND)
        yield from _days(tested, has_verdicts=not words.has_daily_bars(summary))
        yield from _portfolios([one["portfolio"] for one in tested if "portfolio" in one])
    yield from map(_wrapped, _footnotes(summary))


def _overview(series: list[SeriesSummary]) -> Iterator[RenderableType]:
    table = table_of("Symbol", "VaR", "Verdict", "Breaches", "Expected", *VERDICT_TESTS, "Light")
    for name, _, side in _sides(series):
        for index, result in enumerate(side["levels"]):
            table.add_row(
                "" if index else Text(name),
                percent(result),
                _verdict(result),
                f"{result['breaches']:,}",
                f"{result['expected']:,.1f}",
                *(_test(result, name) for name in VERDICT_TESTS.values()),
                light(result["light"]),
            )
    yield table
    if len(series) > _MOST_IN_TABLE:
        yield f"These are the worst {_MOST_IN_TABLE} of {len(series):,} symbols."


def _sides(series: list[SeriesSummary]) -> Iterator[tuple[str, SeriesSummary, SideSummary]]:
    """Those that a table has room for, each with its name."""
    if len(series) > _MOST_IN_TABLE:
        series = sorted(series, key=words.gravity)[:_MOST_IN_TABLE]
    for one in series:
        yield one["symbol"], one, one
        if "short" in one:
            yield "  short", one, one["short"]


def _days(series: list[SeriesSummary], *, has_verdicts: bool) -> Iterator[RenderableType]:
    rows = [(name, one, side["days"]) for name, one, side in _sides(series) if "days" in side]
    if not any(days["standing"]["var"] or days["window"] for *_, days in rows):
        return
    first = rows[0][2]
    table = table_of(
        "Symbol",
        f"One-day VaR {label_of(first['standing']['level'])}%",
        "Days",
        *["Verdict"] * has_verdicts,
        "Latest",
        *(f"Over {label_of(one['level'])}%" for one in first["exceptions"]),
    )
    for name, one, days in rows:
        var = days["standing"]["var"]
        size = amounts_in(one).loss if days is one.get("days") else amounts_in(one).gain
        verdicts = sorted(days["levels"], key=lambda r: list(words.VERDICTS).index(r["verdict"]))
        table.add_row(
            Text(name),
            "warming up" if var is None else size(var),
            f"{days['count']:,}",
            *[_verdict(verdicts[0]) if verdicts else "-"] * has_verdicts,
            str(days["window"]),
            *(Text(f"{over['count']} ") + light(over["light"]) for over in days["exceptions"]),
        )
    yield from ("", table, "", _DAYS_LEGEND)


def _detail(one: SeriesSummary) -> Table:
    results = one["levels"]
    table = table_of("", *map(percent, results))
    table.columns[0].header = Text(f"{one['symbol']}: {one['forecasts']:,} forecasts")
    table.add_row("Breach rate", *(f"{result['rate']:.2%}" for result in results))
    table.add_row(
        f"Light, latest {results[0]['latest']['bars']} bars",
        *(light(result["latest"]["light"]) for result in results),
    )
    for name, title in TESTS.items():
        table.add_row(title, *(_test(result, name) for result in results))
    for name, title in ("pinball", "Loss: pinball"), ("fz0", "Loss: FZ0"):
        table.add_row(title, *(_loss(result, name) for result in results))
    return table


def _remarks(one: SeriesSummary) -> Iterator[str]:
    if (pit := one["pit"]) is None:
        yield f"PIT: {NOT_GIVEN}."
        return
    smirnov, darling = (
        _p_value(pit["tests"][name]).plain for name in ("kolmogorov_smirnov", "anderson_darling")
    )
    yield (
        f"PIT: Kolmogorov-Smirnov {smirnov}, Anderson-Darling {darling}; "
        f"d0 {pit['d0']:.4f}, d32 {pit['d32']:.4f}."
    )
    if weights := one.get("model", {}).get("weights"):
        yield f"Weights: {', '.join(f'{name} {weight:.0%}' for name, weight in weights.items())}."


def _comparison(summary: Summary, series: list[SeriesSummary]) -> Iterator[RenderableType]:
    """Of many series, the sentences under the verdict say enough."""
    if len(series) > _MOST_IN_DETAIL:
        yield f"The table is of {summary['model']}. --report and --json show the other models."
        return
    for one in series:
        table = table_of("", "VaR", "Verdict", "Breaches", *VERDICT_TESTS, "Loss", "DM")
        table.columns[0].header = Text(one["symbol"])
        for index, first in enumerate(one["levels"]):
            for model in one, *one["rivals"]:
                result = model["levels"][index]
                against = []
                if model is not one:
                    change = words.loss_change(result, first)
                    test = result["diebold_mariano"]
                    against = [Text(change), _p_value(test["pinball"])]
                table.add_row(
                    model["model"]["name"],
                    percent(result) if model is one else "",
                    _verdict(result),
                    f"{result['breaches']:,}",
                    *(_test(result, name) for name in VERDICT_TESTS.values()),
                    *against,
                )
        yield from (table, "")
    yield _COMPARISON_LEGEND.format(first=summary["model"])


def _portfolios(portfolios: list[dict[str, Any]]) -> Iterator[RenderableType]:
    if len(portfolios) > _MOST_IN_DETAIL:
        count = len(portfolios)
        yield f"--json has each position's part of the risk, for all {count:,} portfolios."
    elif portfolios:
        yield from ("", "At the end, with each position's part of the next bar's risk:")
        for portfolio in portfolios:
            yield from ("", *breakdown_view(portfolio))
        yield ""


def _footnotes(summary: Summary) -> Iterator[str]:
    series = summary["series"]
    yield from words.limits(series)
    if summary.get("alerts"):
        yield "Alerts: " + ", ".join(f"{n:,} {kind}" for kind, n in summary["alerts"].items()) + "."
    if failed := sum(one.get("model", {}).get("failed_refits", 0) for one in series):
        yield f"Tail refits that failed and kept the last good fit: {failed:,}."


def _verdict(result: LevelBacktest) -> Text:
    return Text(result["verdict"], _VERDICT_STYLES.get(result["verdict"], "yellow"))


def _test(result: LevelBacktest, name: str) -> Text:
    return Text(NOT_GIVEN) if words.lacks_es(result, name) else _p_value(result["tests"][name])


def _p_value(test: Outcome) -> Text:
    if test["p_value"] is None:
        return Text("-")
    if test["p_value"] < SIGNIFICANCE:
        return Text(f"*{test['p_value']:.3f}", style="yellow")
    return Text(f"{test['p_value']:.3f}")


def _loss(result: LevelBacktest, name: str) -> str:
    if (loss := result["losses"][name]) is None:
        return NOT_GIVEN if words.lacks_es(result, name) else "-"
    return f"{loss:.4g}"


def _wrapped(line: str) -> str:
    return textwrap.fill(line, _WIDTH, break_on_hyphens=False)
