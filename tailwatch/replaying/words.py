"""A summary's findings in plain words, the same in the terminal and in the report."""

from collections import Counter
from collections.abc import Iterator, Sequence

from monitor.backtests.results import SIGNIFICANCE
from monitor.backtests.schema import LevelBacktest, Outcome
from monitor.settings import label_of
from monitor.times import DAY, format_duration
from tailwatch.replaying.schema import Backtest, DaysSummary, SeriesSummary, SideSummary, Summary

# Gravest first.
VERDICTS = {
    "too many": "too many breaches (risk is understated)",
    "clustered": "breaches in clusters",
    "ES too low": "breaches larger than ES",
    "too few": "too few breaches (risk is overstated)",
    "too even": "breaches too evenly spaced",
    "too short": "not enough data",
    "pass": "passes",
}
TESTS = {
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
VERDICT_TESTS = {"Kupiec": "kupiec", "Indep.": "independence", "ES": "mcneil_frey"}
NOT_GIVEN = "not given"

_ES_TESTS = ("acerbi_szekely", "mcneil_frey", "fz0")
_STANDINGS = {
    "worse": "{rival} is worse than {first}",
    "better": "{rival} is better than {first}",
    "no clear difference": "there is no clear difference between {rival} and {first}",
    "too short": "there is not enough data to compare {rival} with {first}",
}
_MOST_NAMED = 10


def verdict(series: Sequence[Backtest]) -> str:
    results = [result for one in series for result in one["levels"]]
    counts = Counter(result["verdict"] for result in results)
    found = [one for one in VERDICTS if counts[one]]
    if len(series) == 1:
        levels = {one: [result for result in results if result["verdict"] == one] for one in found}
        return "; ".join(f"{VERDICTS[one]} at {_listed(levels[one])}" for one in found)
    faults = [f"; {VERDICTS[one]} in {counts[one]:,}" for one in found if one != "pass"]
    return f"{counts['pass']:,} of {len(results):,} backtests pass{''.join(faults)}"


def further_verdicts(summary: Summary) -> dict[str, str]:
    """By what was tested, besides the long side's bars. Daily bars are the days themselves."""
    series = summary["series"]
    shorts = [one["short"] for one in series if "short" in one]
    parts: dict[str, Sequence[SideSummary | DaysSummary]] = {"Short side": shorts}
    if not has_daily_bars(summary):
        parts["Days"] = [one["days"] for one in series if "days" in one]
        parts["Days, short side"] = [one["days"] for one in shorts if "days" in one]
    tested = {title: [one for one in part if one["forecasts"]] for title, part in parts.items()}
    return {title: verdict(part) for title, part in tested.items() if part}


def has_daily_bars(summary: Summary) -> bool:
    return summary.get("bar") == format_duration(DAY)


def gravity(one: Backtest) -> tuple[int, float | None]:
    """Sorts the worst series first."""
    return min(
        (list(VERDICTS).index(result["verdict"]), result["tests"]["kupiec"]["p_value"])
        for result in one["levels"]
    )


def lacks_es(result: LevelBacktest, figure: str) -> bool:
    """Whether this test or loss needs an ES that was not given."""
    return figure in _ES_TESTS and not result.get("es_given", True)


def standing(test: Outcome) -> str:
    """A rival's, against the first model, from its Diebold-Mariano test."""
    if test["p_value"] is None:
        return "too short"
    if test["p_value"] >= SIGNIFICANCE:
        return "no clear difference"
    return "worse" if (test["difference"] or 0) > 0 else "better"


def loss_change(result: LevelBacktest, first: LevelBacktest) -> str:
    own = result["losses"]["pinball"]
    reference = first["losses"]["pinball"]
    return f"{own / reference - 1:+.1%}" if own is not None and reference else "-"


def comparison(summary: Summary) -> list[str]:
    """A sentence for each rival."""
    series = [one for one in summary["series"] if one["forecasts"]]
    sentences = []
    for index, rival in enumerate(summary["rivals"] if series else []):
        results = [result for one in series for result in one["rivals"][index]["levels"]]
        parts = []
        for name, phrase in _STANDINGS.items():
            if found := [r for r in results if standing(r["diebold_mariano"]["pinball"]) == name]:
                share = f"in {len(found):,} of {len(results):,} backtests"
                where = f"at {_listed(found)}" if len(series) == 1 else share
                parts.append(f"{phrase.format(rival=rival, first=summary['model'])} {where}")
        sentences.append(f"By pinball loss, {'; '.join(parts)}.")
    return sentences


def limits(series: Sequence[SeriesSummary]) -> Iterator[str]:
    """What was not tested."""
    if cold := [one for one in series if not one["forecasts"]]:
        yield f"Too short to forecast, still in warm-up: {_symbols(cold)}."
    if cut := [one for one in series if "tested" in one]:
        yield (
            f"Only the latest {cut[0]['tested']:,} forecasts are tested in full for "
            f"{_symbols(cut)}. Counts, the light, and the Kupiec and binomial tests cover them all."
        )


def percent(result: LevelBacktest) -> str:
    return f"{label_of(result['level'])}%"


def _listed(results: Sequence[LevelBacktest]) -> str:
    return ", ".join(map(percent, results))


def _symbols(series: Sequence[SeriesSummary]) -> str:
    names = ", ".join(one["symbol"] for one in series[:_MOST_NAMED])
    more = len(series) - _MOST_NAMED
    return f"{names} and {more:,} more" if more > 0 else names
