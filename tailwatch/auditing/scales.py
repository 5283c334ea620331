"""Brings returns, VaR and ES to one unit: fractions, or money."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl
from scipy.special import ndtri

from monitor.arrays import Floats
from monitor.errors import InputError
from tailwatch.auditing.columns import Columns
from tailwatch.auditing.headings import Heading
from tailwatch.auditing.rows import Rows
from tailwatch.auditing.units import LARGE, Units

# How many times a forecast may be off its expected size, up or down.
_SUSPECT = 5
_PERCENT_MIX_UP = (35, 300)

_FEWEST_RETURNS = 10


def reconcile(
    rows: Rows, columns: Columns, units: Units, is_marked: Callable[[Heading], bool]
) -> list[str]:
    """After VaR and ES have been made positive. `is_marked` tells a column said to be percent."""
    notes: list[str] = []

    def marked_or(heading: Heading, scale: float) -> float:
        """Until the sizes say otherwise, a column is in the unit of the one that it goes with."""
        return 0.01 if not units.in_money and is_marked(heading) else scale

    own = 0.01 if units.is_percent else 1.0
    scales = []
    for pair, var, es in zip(columns.pairs, rows.var.T, rows.es.T, strict=True):
        of_es = of_var = marked_or(pair.var, own)
        times = _times_too_large(own * rows.returns, of_var * var, pair.level)
        of_var *= _correction(times, pair.var, columns.outcome, units, notes)
        if pair.es:
            of_es = marked_or(pair.es, of_var)
            times = _median_ratio(of_es * es, of_var * var)
            of_es *= _correction(times, pair.es, pair.var, units, notes)
        scales.append((of_var, of_es))
    # Nothing is written in hundreds: if VaR had to grow, it was the returns that were in percent.
    common = 0.01 if scales[0][0] > 1 else 1.0
    _rescale(rows.returns, common * own)
    for var, es, (of_var, of_es) in zip(rows.var.T, rows.es.T, scales, strict=True):
        _rescale(var, common * of_var)
        _rescale(es, common * of_es)
    return notes


def apply_var_scale(rows: Rows, units: Units, var_scale: float) -> None:
    own = 0.01 if units.is_percent else 1.0
    _rescale(rows.returns, own)
    for forecasts in *rows.var.T, *rows.es.T:
        _rescale(forecasts, own * var_scale)


def make_pit_a_fraction(rows: Rows, pit: Heading) -> Iterator[str]:
    if np.sum(rows.pit > 1) > np.sum(rows.pit <= 1):
        rows.pit /= 100
        yield f"{pit.text!r} is in percent, so it was divided by 100."
    if (is_wrong := (rows.pit < 0) | (rows.pit > 1)).any():
        line = rows.line[is_wrong].min()
        raise InputError(f"{pit.text!r} on line {line} is not a probability from 0 to 1")


def _rescale(values: Floats, factor: float) -> None:
    """Rounded, so that a loss of 1.1% still equals a VaR of 0.011, and is no breach."""
    if factor != 1:
        values[:] = pl.Series(values * factor).round_sig_figs(13).to_numpy()


def _times_too_large(returns: Floats, var: Floats, level: float) -> float:
    """Beside the VaR that normal returns would have. It goes by the larger moves, as many are 0."""
    usable = (var > 0) & (returns != 0)
    if usable.sum() < _FEWEST_RETURNS or level < LARGE:
        return 1.0
    large = np.quantile(np.abs(returns[usable]) / var[usable], LARGE)
    return float(ndtri((1 + LARGE) / 2) / ndtri(level) / large)


def _median_ratio(es: Floats, var: Floats) -> float:
    usable = (es > 0) & (var > 0)
    return float(np.median(es[usable] / var[usable])) if usable.any() else 1.0


def _correction(
    times: float, own: Heading, other: Heading, units: Units, notes: list[str]
) -> float:
    gap = math.exp(abs(math.log(times)))
    if gap < _SUSPECT:
        return 1.0
    size = f"{float(f'{gap:.2g}'):,.0f} times too {'large' if times > 1 else 'small'}"
    finding = f"{own.text!r} is about {size} for {other.text!r}"
    if gap < _PERCENT_MIX_UP[0]:
        notes.append(f"{finding}. Is it for another horizon or unit? It is tested as it stands.")
        return 1.0
    if gap > _PERCENT_MIX_UP[1] or units.in_money:
        advice = "bring them to one unit, or pass --var-scale (1 to test them as they are)"
        raise InputError(f"{finding}; {advice}")
    notes.append(
        f"{finding}: one is in percent and the other a fraction. They were brought to one unit; "
        "--var-scale 1 tests them as written."
    )
    return 0.01 if times > 1 else 100.0
