"""Several models over many series, in one table."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from monitor.backtests.schema import LevelBacktest
from tailwatch.replaying.schema import SeriesSummary
from tailwatch.replaying.words import percent, standing
from tailwatch.report.formats import NONE
from tailwatch.report.parts import Panel, Table

_STANDINGS = ("better", "no clear difference", "worse")


def across_series(series: Sequence[SeriesSummary]) -> Panel:
    first = series[0]["model"]["name"]
    rows = []
    for index in range(len(series[0]["levels"])):
        own = [one["levels"][index] for one in series]
        rows.append([percent(own[0]), first, _passes(own), *[""] * (1 + len(_STANDINGS))])
        for place, rival in enumerate(series[0]["rivals"]):
            results = [one["rivals"][place]["levels"][index] for one in series]
            found = Counter(standing(result["diebold_mariano"]["pinball"]) for result in results)
            figures = _passes(results), _loss(results, own), *(f"{found[s]:,}" for s in _STANDINGS)
            rows.append(["", rival["model"]["name"], *figures])
    headings = ["VaR", "Model", "Series that pass", "Median loss", *map(str.capitalize, _STANDINGS)]
    caption = (
        f"Pinball loss is beside that of {first}, on the same bars; lower is better. The last "
        "three columns count series by the outcome of the Diebold-Mariano test."
    )
    return Panel("Models over all series", caption, table=Table(headings, rows), is_wide=True)


def _passes(results: Sequence[LevelBacktest]) -> str:
    return f"{sum(result['verdict'] == 'pass' for result in results):,} of {len(results):,}"


def _loss(results: Sequence[LevelBacktest], firsts: Sequence[LevelBacktest]) -> str:
    losses = (
        (result["losses"]["pinball"], first["losses"]["pinball"])
        for result, first in zip(results, firsts, strict=True)
    )
    ratios = [own / reference for own, reference in losses if own is not None and reference]
    return f"{median(ratios) - 1:+.1%}" if ratios else NONE
