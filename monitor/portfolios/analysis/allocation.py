"""Euler's allocation of a portfolio's risk to its lines. The parts add up to the whole.

A member with no history has a stated figure, which is its own. The rest is shared by covariance.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.limits.standing import Standing
from monitor.portfolios.analysis import past
from monitor.portfolios.analysis.sheet import Sheet
from monitor.portfolios.risk import caution, whole_day
from monitor.settings import label_of
from monitor.times import DAY

Figures = dict[str, float]


def figures_of(risk: Standing, levels: tuple[float, ...]) -> Figures:
    """The bar's at each level, and then one day's at the highest. NaN during warm-up."""
    of_bar = {
        f"{figure}_{label_of(level)}": float(risk.bar[figure][0, place])
        for place, level in enumerate(levels)
        for figure in ("var", "es")
    }
    label = label_of(levels[0])
    return of_bar | {f"day_{one}_{label}": float(risk.day[one][0, 0]) for one in ("var", "es")}


def allocated(sheet: Sheet, risk: Standing) -> dict[str, Floats]:
    """Each of those figures, by line."""
    settings = sheet.forecaster.settings
    totals = figures_of(risk, settings.levels)
    count = len(sheet.exposures)
    if np.isnan(risk.bar["var"][0, 0]) or not count:
        return {name: np.full(count, np.nan) for name in totals}
    sigmas = sheet.marks["risk"]["next_sigma"]
    stated = caution.bar_sigma(settings.bar) * sheet.members.outlooks["factor"].clip(1.0)
    of_bar = _fractions(sheet, sheet.bar_shares(), np.where(sigmas > 0, sigmas, stated), risk.bar)
    of_bar = np.broadcast_to(of_bar, (2, len(settings.levels), count))
    of_day = of_bar[0, 0]
    if settings.bar < DAY:
        of_day = _fractions(sheet, _day_shares(sheet), np.array(caution.DAY_SIGMA), risk.day)
    fractions = [*of_bar.transpose(1, 0, 2).reshape(-1, count), of_day, of_day]
    return {
        name: total * own + 0.0
        for (name, total), own in zip(totals.items(), fractions, strict=True)
    }


def _fractions(sheet: Sheet, shares: Floats, stated_sigmas: Floats, forecast: Records) -> Floats:
    """Along the last axis, they add up to 1."""
    signs = np.sign(sheet.valued.exposures[0]) * ~sheet.marks["risk"]["has_history"]
    stated = caution.var_of(sheet.by_line(signs * stated_sigmas), sheet.forecaster.tails[0])
    stated = stated / (max(forecast["var"][0, 0], stated.sum()) or 1.0)
    # A perfect hedge has no shares of its next-to-no risk, which then goes by size.
    sums = shares.sum(axis=-1, keepdims=True)
    has_shares = np.abs(sums) > 1e-9 * np.abs(shares).sum(axis=-1, keepdims=True)
    sizes = np.abs(sheet.exposures)
    by_size = sizes / (sizes.sum() or 1.0)
    modelled = np.where(has_shares, shares / np.where(has_shares, sums, 1.0), by_size)
    return np.asarray(stated + (1 - stated.sum()) * modelled)


def _day_shares(sheet: Sheet) -> Floats:
    """The terms of v' R v, as `whole_day` has it."""
    if (shares := sheet.day_shares()) is not None:
        return shares
    marks = sheet.marks
    is_known = (
        sheet.positions.risk_factors() & marks["risk"]["has_history"] & (marks["day_var"] > 0)
    )
    own = np.where(is_known, -np.expm1(-marks["day_var"].astype(np.float64)), 0.0)
    sizes = sheet.valued.exposures[0] * own
    sizes /= np.abs(sizes).sum() or 1.0
    logs = sheet.positions.alignment.logs
    bars = past.bar_residuals(logs, sheet.members, is_known, whole_day.BARS)
    days, counts = past.day_residuals(logs, sheet.members, is_known, whole_day.DAYS)
    trust = np.abs(sizes) @ (counts / (counts + whole_day.WORTH_OF_BARS))
    pulls = trust * _correlated(days, sizes) + (1 - trust) * _correlated(bars, sizes)
    return sheet.by_line(own * pulls)


def _correlated(residuals: past.Table, sizes: Floats) -> Floats:
    """R v. A member that has never moved goes with no other."""
    table = past.normalized(residuals)
    return np.where(table.any(axis=1), table @ (sizes.astype(np.float32) @ table), sizes)
