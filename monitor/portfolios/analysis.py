"""Questions to a portfolio, answered as plain data. None of them changes it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record
from monitor.portfolios.risk import scenarios
from monitor.portfolios.status import limits_of, stale_members
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.unknown_holidays import expiry_warning
from monitor.settings import label_of, tail_of
from monitor.times import format_time

_FEWEST_SCENARIOS = 10


def breakdown(tracker: PortfolioTracker) -> dict[str, Any]:
    """Each position, with its part of VaR and ES. The parts add up to the portfolio's."""
    portfolio = tracker.portfolio
    positions = tracker.positions
    totals = _figures(tracker, tracker.standing())
    stale = set(stale_members(tracker))
    lines = positions.lines.lines
    prices = tracker.alignment.members["taken"]["price"]
    exposures = np.nan_to_num(lines["held"] * positions.unit_exposures(prices))
    columns = {
        "held": lines["held"],
        "multiplier": lines["multiplier"],
        "price": prices[lines["member"]],
        "exposure": exposures,
    } | _contributions(tracker, totals, exposures)
    rows = [
        {"symbol": symbol, **{n: _plain(c[place]) for n, c in columns.items()}}
        | {"stale": symbol in stale}
        for (_, symbol), place in positions.keys.items()
    ]
    warning = expiry_warning(tracker.series.settings, portfolio)
    return {
        "name": portfolio.name,
        "unit": portfolio.unit,
        "model": tracker.series.settings.model,
        "time": format_time(tracker.last_end) if tracker.ledger.bars else None,
        "net": float(exposures.sum()),
        "gross": float(np.abs(exposures).sum()),
        **totals,
        "limits": limits_of(tracker),
        "positions": rows,
        **({"warning": warning} if warning else {}),
    }


def what_if(tracker: PortfolioTracker, trades: Mapping[str, object]) -> dict[str, Any]:
    raise NotImplementedError


def stress(tracker: PortfolioTracker, shocks: Mapping[str, object]) -> dict[str, Any]:
    raise NotImplementedError


def _figures(tracker: PortfolioTracker, forecast: Record) -> dict[str, float | None]:
    return {
        f"{figure}_{label_of(level)}": _plain(forecast[figure][place])
        for place, level in enumerate(tracker.series.settings.levels)
        for figure in ("var", "es")
    }


def _contributions(
    tracker: PortfolioTracker, totals: Mapping[str, float | None], exposures: Floats
) -> dict[str, Floats]:
    """Euler's allocation: a position's mean loss in the scenarios beyond VaR, or around it."""
    if None in totals.values():
        return {name: np.full(len(exposures), np.nan) for name in totals}
    now = tracker.alignment.now()
    members = tracker.forecaster.members_at(now, 0)
    sigmas = now.ahead[0]["sigma"]
    past = scenarios.matrices_of(tracker.alignment.logs.arrays, members, sigmas > 0)
    gains = (past.residuals * sigmas)[:, tracker.positions.lines.lines["member"]] * exposures
    worst_first = np.argsort(gains.sum(axis=1), kind="stable")
    parts = {}
    for level in tracker.series.settings.levels:
        rank = round(len(gains) * tail_of(level))
        reach = max(rank // 2, _FEWEST_SCENARIOS)
        chosen = {
            "var": worst_first[max(rank - reach, 0) : rank + reach],
            "es": worst_first[: max(rank, _FEWEST_SCENARIOS)],
        }
        for figure, rows in chosen.items():
            name = f"{figure}_{label_of(level)}"
            shares = gains[rows].sum(axis=0)
            parts[name] = _spread(totals[name] or 0.0, shares, exposures)
    return parts


def _spread(total: float, shares: Floats, exposures: Floats) -> Floats:
    """A perfect hedge has no shares of its next-to-no risk, which then goes by size."""
    if not abs(shares.sum()) > 1e-9 * np.abs(shares).sum():
        shares = np.abs(exposures)
    return total * shares / (shares.sum() or 1.0) + 0.0


def _plain(figure: float) -> float | None:
    return float(figure) if np.isfinite(figure) else None
