"""Series beside the benchmark: their returns over the same bars, and one table of their betas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Floats
from monitor.backtests.results import SIGNIFICANCE
from monitor.errors import InputError
from monitor.regression.beta import Beta, beta_by_volatility, same_spans
from tailwatch.replaying.schema import SeriesSummary
from tailwatch.replaying.scored import Scored
from tailwatch.report.contents import Benchmark, Contents
from tailwatch.report.formats import money
from tailwatch.report.parts import Cell, Panel, Table

MOST_LISTED = 200
STATES = {"Calm": 0.1, "Usual": 0.5, "Stressed": 0.9}
"""Ranks of the volatility forecast."""

HALF_WIDTH = float(ndtri(1 - SIGNIFICANCE / 2))
"""Of an interval, in standard errors."""


class Paired(NamedTuple):
    returns: Floats
    benchmark: Floats
    own_sigma: Floats
    """Like `benchmark_sigma`, what was forecast for the bar before it began."""
    benchmark_sigma: Floats


def paired(scored: Scored, benchmark: Benchmark) -> Paired:
    other = benchmark.scored
    ours, theirs = same_spans(scored.time, other.time)
    return Paired(
        scored.returns[ours], other.returns[theirs], scored.sigma()[ours], other.sigma()[theirs]
    )


def beta_cells(beta: Beta, series: SeriesSummary) -> list[Cell]:
    """For each of the states, and then the plain one."""
    ranks = np.array(list(STATES.values()))
    slope = beta.profile.slope
    text = money if series.get("unit") == "money" else _ratio
    return [
        Cell(text(value), detail=f"± {text(HALF_WIDTH * error)}")
        for value, error in (*zip(slope(ranks), slope.error(ranks), strict=True), beta.plain)
    ]


def across_series(
    series: Sequence[SeriesSummary], contents: Contents, benchmark: Benchmark
) -> Panel:
    others = [one for one in series if one["symbol"] != benchmark.symbol]
    rows: list[list[Cell | str]] = []
    for one in others[:MOST_LISTED]:
        pairs = paired(contents.scored_of(one["symbol"]), benchmark)
        try:
            beta = beta_by_volatility(pairs.returns, pairs.benchmark, pairs.benchmark_sigma)
            rows.append([one["symbol"], f"{len(pairs.returns):,}", *beta_cells(beta, one)])
        except InputError as reason:
            rows.append([one["symbol"], f"No beta: {reason}."])
    caption = (
        f"With 95% intervals. Calm, usual and stressed are where the volatility forecast for "
        f"{benchmark.symbol} was at its 10th, 50th and 90th percentile."
    )
    if len(others) > MOST_LISTED:
        caption += f" The table has {MOST_LISTED} of {len(others):,}: portfolios, then the worst."
    table = Table(["Series", "Returns", *STATES, "Plain OLS"], rows)
    return Panel(f"Beta to {benchmark.symbol}", caption, table=table, is_wide=True)


def _ratio(value: float) -> str:
    return f"{value:z,.2f}".replace("-", "−")
