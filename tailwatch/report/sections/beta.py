"""Does the series follow the benchmark more closely when markets are rough?"""

from collections.abc import Iterator

import numpy as np

from monitor.errors import InputError
from monitor.regression.beta import Beta, beta_by_volatility
from tailwatch.report.betas import HALF_WIDTH, STATES, beta_cells, paired
from tailwatch.report.contents import Subject
from tailwatch.report.formats import UNITS, Unit
from tailwatch.report.parts import Cell, Chart, Panel, Table
from tailwatch.report.thinning import rounded

_CURVE_POINTS = 60
_RETURN = UNITS["return"]


def by_volatility(subject: Subject) -> Iterator[Panel]:
    benchmark = subject.contents.benchmark
    if not benchmark or benchmark.symbol == subject.series["symbol"]:
        return
    pairs = paired(subject.scored, benchmark)
    title = f"Beta to {benchmark.symbol}"
    try:
        by_market, by_own = (
            beta_by_volatility(pairs.returns, pairs.benchmark, sigma)
            for sigma in (pairs.benchmark_sigma, pairs.own_sigma)
        )
    except InputError as reason:
        yield Panel(f"{title}, by volatility", f"No beta: {reason}.", is_wide=True)
        return
    caption = (
        f"Against the volatility that was forecast for {benchmark.symbol} before each of the "
        f"{len(pairs.returns):,} returns that the two share. A point is the beta of one bin of "
        "them, and the curve smooths the points. Intervals are 95%."
    )
    yield _panel(subject, f"{title}, by the benchmark's volatility", by_market, _RETURN, caption)
    caption = f"The same, against the volatility forecast for {subject.series['symbol']} itself."
    if subject.unit is not _RETURN:
        caption += " Beta is in money: the holding of the benchmark that the portfolio acts like."
    yield _panel(subject, f"{title}, by own volatility", by_own, subject.unit, caption)


def _panel(subject: Subject, title: str, beta: Beta, unit: Unit, caption: str) -> Panel:
    """`unit` is the volatility's."""
    slope = beta.profile.slope
    sigma_at = beta.profile.value_at
    ranks = np.linspace(slope.places[0], slope.places[-1], _CURVE_POINTS)
    curve = slope(ranks)
    margin = HALF_WIDTH * slope.error(ranks)
    line = {"x": sigma_at(ranks), "y": curve, "low": curve - margin, "high": curve + margin}
    bins = {"x": sigma_at(slope.places), "y": slope.values, "margin": HALF_WIDTH * slope.errors}
    data = {
        "curve": {name: rounded(values) for name, values in line.items()},
        "bins": {name: rounded(values) for name, values in bins.items()},
        "plain": beta.plain.value,
        "format": unit.axis_format,
    }
    sigmas = map(unit.text, sigma_at(np.array(list(STATES.values()))))
    rows: list[list[Cell | str]] = [
        ["Volatility", *sigmas, "any"],
        ["Beta", *beta_cells(beta, subject.series)],
    ]
    table = Table(["State", *STATES, "Plain OLS"], rows)
    return Panel(title, caption, Chart("beta", data), table, is_half=True)
