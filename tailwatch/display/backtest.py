"""A replay's summary, for reading: the verdict, then the evidence."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from monitor.backtests.results import SIGNIFICANCE
from monitor.settings import label_of
from tailwatch.display.console import light, table_of

_WIDTH = 80
_MOST_IN_DETAIL = 3
_MOST_IN_TABLE = 40

# Gravest first.
_VERDICTS = {
    "too many": "too many breaches (risk is understated)",
    "clustered": "breaches in clusters",
    "ES too low": "breaches larger than ES",
    "too few": "too few breaches (risk is overstated)",
    "too even": "breaches too evenly spaced",
    "too short": "not enough data",
    "pass": "passes",
}
_VERDICT_STYLES = {"too many": "bold red", "too short": "dim", "pass": "green"}
_TESTS = {
    "kupiec": "Rate: Kupiec",
    "binomial": "Rate: binomial (too many)",
    "time_until_first_failure": "Rate: first failure",
    "independence": "Clusters: independence",
    "duration": "Clusters: duration",
    "breach_autocorrelation": "Clusters: Ljung-Box",
    "conditional_coverage": "Both: conditional coverage",
    "dynamic_quantile": "Both: dynamic quantile",
    "acerbi_szekely": "ES: Acerbi-Szekely",
    "mcneil_frey": "ES: McNeil-Frey",
}
_VERDICT_TESTS = {"Kupiec": "kupiec", "Indep.": "independence", "ES": "mcneil_frey"}
_LEGEND = """\
The verdict rests on three tests: of the breach rate (Kupiec), of clusters
(independence) and of breach size (ES, McNeil-Frey). Tests show p-values: * is a
rejection, which a correct model gets one time in 20, and - is not enough data.
Light is the Basel zone of the whole sample. --json has every figure."""


def backtest_summary(summary: dict[str, Any]) -> Iterator[RenderableType]:
    series = summary["series"]
    if tested := [one for one in series if one["forecasts"]]:
        yield from ("", Text(_wrapped(_verdict(tested)), "bold"), "", *_overview(tested))
        if len(tested) <= _MOST_IN_DETAIL:
            for one in tested:
                yield from ("", _detail(one))
                yield from map(_wrapped, _remarks(one))
        yield from ("", _LEGEND)
    yield from map(_wrapped, _footnotes(summary))


def _verdict(series: list[dict[str, Any]]) -> str:
    results = [result for one in series for result in one["levels"]]
    counts = Counter(result["verdict"] for result in results)
    found = [verdict for verdict in _VERDICTS if counts[verdict]]
    if len(series) == 1:
        parts = [f"{_VERDICTS[verdict]} at {_levels_with(verdict, results)}" for verdict in found]
        return f"Verdict: {'; '.join(parts)}."
    faults = [f"; {_VERDICTS[one]} in {counts[one]:,}" for one in found if one != "pass"]
    return f"Verdict: {counts['pass']:,} of {len(results):,} backtests pass{''.join(faults)}."


def _levels_with(verdict: str, results: list[dict[str, Any]]) -> str:
    return ", ".join(_percent(result) for result in results if result["verdict"] == verdict)


def _overview(series: list[dict[str, Any]]) -> Iterator[RenderableType]:
    is_cut = len(series) > _MOST_IN_TABLE
    table = table_of("Symbol", "VaR", "Verdict", "Breaches", "Expected", *_VERDICT_TESTS, "Light")
    for one in sorted(series, key=_gravity)[:_MOST_IN_TABLE] if is_cut else series:
        for index, result in enumerate(one["levels"]):
            table.add_row(
                "" if index else Text(one["symbol"]),
                _percent(result),
                Text(result["verdict"], _VERDICT_STYLES.get(result["verdict"], "yellow")),
                f"{result['breaches']:,}",
                f"{result['expected']:,.1f}",
                *(_p_value(result["tests"][name]) for name in _VERDICT_TESTS.values()),
                light(result["light"]),
            )
    yield table
    if is_cut:
        yield f"These are the worst {_MOST_IN_TABLE} of {len(series):,} symbols."


def _gravity(one: dict[str, Any]) -> tuple[int, float]:
    return min(
        (list(_VERDICTS).index(result["verdict"]), result["tests"]["kupiec"]["p_value"])
        for result in one["levels"]
    )


def _detail(one: dict[str, Any]) -> Table:
    results = one["levels"]
    table = table_of("", *map(_percent, results))
    table.columns[0].header = Text(f"{one['symbol']}: {one['forecasts']:,} forecasts")
    table.add_row("Breach rate", *(f"{result['rate']:.2%}" for result in results))
    table.add_row(
        f"Light, latest {results[0]['latest']['bars']} bars",
        *(light(result["latest"]["light"]) for result in results),
    )
    for name, title in _TESTS.items():
        table.add_row(title, *(_p_value(result["tests"][name]) for result in results))
    for name, title in ("pinball", "Loss: pinball"), ("fz0", "Loss: FZ0"):
        table.add_row(title, *(_figure(result["losses"][name]) for result in results))
    return table


def _remarks(one: dict[str, Any]) -> Iterator[str]:
    pit = one["pit"]
    smirnov, darling = (
        _p_value(pit["tests"][name]).plain for name in ("kolmogorov_smirnov", "anderson_darling")
    )
    yield (
        f"PIT: Kolmogorov-Smirnov {smirnov}, Anderson-Darling {darling}; "
        f"d0 {pit['d0']:.4f}, d32 {pit['d32']:.4f}."
    )
    if weights := one["model"].get("weights"):
        yield f"Weights: {', '.join(f'{name} {weight:.0%}' for name, weight in weights.items())}."


def _footnotes(summary: dict[str, Any]) -> Iterator[str]:
    series = summary["series"]
    if cold := [one["symbol"] for one in series if not one["forecasts"]]:
        names = ", ".join(cold[:10]) + f" and {len(cold) - 10} more" * (len(cold) > 10)
        yield f"Too short to forecast, still in warm-up: {names}."
    if summary["alerts"]:
        yield "Alerts: " + ", ".join(f"{n:,} {kind}" for kind, n in summary["alerts"].items()) + "."
    if failed := sum(one["model"].get("failed_refits", 0) for one in series):
        yield f"Tail refits that failed and kept the last good fit: {failed:,}."


def _percent(result: dict[str, Any]) -> str:
    return f"{label_of(result['level'])}%"


def _p_value(test: dict[str, Any]) -> Text:
    if test["p_value"] is None:
        return Text("-")
    if test["p_value"] < SIGNIFICANCE:
        return Text(f"*{test['p_value']:.3f}", style="yellow")
    return Text(f"{test['p_value']:.3f}")


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.4g}"


def _wrapped(line: str) -> str:
    return textwrap.fill(line, _WIDTH, break_on_hyphens=False)
