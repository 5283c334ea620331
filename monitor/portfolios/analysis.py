"""Questions to a portfolio, answered as plain data. None of them changes it."""

import copy
import fnmatch
from collections.abc import Mapping
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record
from monitor.errors import InputError
from monitor.portfolios import saving
from monitor.portfolios.definition import checked_holding
from monitor.portfolios.options.tracker import tracker_of
from monitor.portfolios.status import limits_of, stale_members
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.unknown_holidays import expiry_warning
from monitor.portfolios.valuation import as_portfolio_returns
from monitor.settings import label_of, tail_of
from monitor.times import format_time

_FEWEST_SCENARIOS = 10


def breakdown(tracker: PortfolioTracker) -> dict[str, Any]:
    """Each position, with its part of VaR and ES. The parts add up to the portfolio's."""
    portfolio = tracker.portfolio
    closed_to = tracker.alignment.closed_to
    totals = _figures(tracker, tracker.standing())
    stale = set(stale_members(tracker))
    columns = tracker.positions() | _contributions(tracker, totals)
    options = tracker.options()
    stale |= {n for n, one in options.items() if one["underlying"] in stale and not one["expired"]}
    positions = [
        {
            "symbol": symbol,
            **{n: _plain(c[place]) for n, c in columns.items()},
            "stale": symbol in stale,
            **({"option": options[symbol]} if symbol in options else {}),
        }
        for place, symbol in enumerate(tracker.ledger.held)
    ]
    warning = expiry_warning(tracker.series.settings, portfolio)
    return {
        "name": portfolio.name,
        "unit": portfolio.unit,
        "model": tracker.series.settings.model,
        "time": format_time(closed_to) if tracker.ledger.bars else None,
        "net": float(columns["exposure"].sum()),
        "gross": float(np.abs(columns["exposure"]).sum()),
        **totals,
        "limits": limits_of(tracker),
        "positions": positions,
        **({"warning": warning} if warning else {}),
    }


def what_if(tracker: PortfolioTracker, trades: Mapping[str, object]) -> dict[str, Any]:
    """The risk once these amounts are added to the holdings.

    A model of the portfolio's return is learned anew after a trade, which alone moves it a little.
    So `change` is measured against the present holdings learned anew in the same way.
    """
    added = tracker.portfolio.checked(trades, "the trade")
    prices = dict(zip(tracker.ledger.held, tracker.positions()["price"], strict=True))
    options = tracker.options()
    for symbol in added:
        if symbol in options and options[symbol]["expired"]:
            raise InputError(f"{symbol} has expired")
        if tracker.portfolio.unit == "money" and np.isnan(prices[symbol]):
            raise InputError(f"{symbol} has had no price yet")
    trial = copy_of(tracker)
    trial.reforecast()
    unchanged = _figures(trial, trial.standing())
    trial.hold({symbol: trial.ledger.held[symbol] + amount for symbol, amount in added.items()})
    after = breakdown(trial)
    after["limits"] = [{k: v for k, v in one.items() if k != "state"} for one in after["limits"]]
    change = {n: None if was is None else after[n] - was for n, was in unchanged.items()}
    return {"before": _figures(tracker, tracker.standing()), "after": after, "change": change}


def stress(tracker: PortfolioTracker, shocks: Mapping[str, object]) -> dict[str, Any]:
    """The loss if prices move by these simple returns. A symbol beats a pattern, and the first
    pattern that matches beats the later ones."""
    members = tracker.portfolio.members
    simple_returns = dict[str, float]()
    underlyings = {option.name: option.underlying for option in tracker.portfolio.options}
    for pattern in sorted(shocks, key=lambda pattern: pattern not in members):
        if pattern in underlyings:
            raise InputError(
                f"{pattern} is an option; shock {underlyings[pattern]}, its underlying"
            )
        if (shock := checked_holding(f"the shock to {pattern:.140}", shocks[pattern])) < -1:
            raise InputError(f"the shock to {pattern:.140} is {shock:g}; write a 10% fall as -0.1")
        matching = [pattern] if pattern in members else fnmatch.filter(members, pattern)
        if not matching:
            raise InputError(f"{pattern!r:.140} matches no member of {tracker.portfolio.name}")
        simple_returns = dict.fromkeys(matching, shock) | simple_returns
    losses = 0.0 - tracker.gains(np.array([simple_returns.get(symbol, 0.0) for symbol in members]))
    simple_returns |= {
        name: simple_returns[symbol]
        for name, symbol in underlyings.items()
        if symbol in simple_returns
    }
    # VaR is a log return for a portfolio of weights.
    as_var = (
        losses.sum()
        if tracker.portfolio.unit == "money"
        else -as_portfolio_returns(-losses.sum(), False)
    )
    return {
        "unit": tracker.portfolio.unit,
        "loss": float(losses.sum()),
        "var_multiple": _plain(float(as_var) / (tracker.standing()["var"][0] or np.nan)),
        "positions": [
            {"symbol": symbol, "shock": simple_returns[symbol], "loss": float(loss)}
            for symbol, loss in zip(tracker.ledger.held, losses, strict=True)
            if symbol in simple_returns
        ],
    }


def copy_of(tracker: PortfolioTracker) -> PortfolioTracker:
    twin = tracker_of(tracker.portfolio, tracker.series.settings)
    name = tracker.portfolio.name
    twin.series.restore(name, tracker.series.state_of(name))
    saving.restore(twin, copy.deepcopy(saving.state_of(tracker)))
    return twin


def _figures(tracker: PortfolioTracker, forecast: Record) -> dict[str, float | None]:
    return {
        f"{figure}_{label_of(level)}": _plain(forecast[figure][place])
        for place, level in enumerate(tracker.series.settings.levels)
        for figure in ("var", "es")
    }


def _contributions(
    tracker: PortfolioTracker, totals: Mapping[str, float | None]
) -> dict[str, Floats]:
    """Euler's allocation: a position's mean loss in the scenarios beyond VaR, or around it."""
    exposures = tracker.positions()["exposure"]
    if None in totals.values():
        return {name: np.full(len(exposures), np.nan) for name in totals}
    gains = tracker.scenario_gains()
    formula = tracker.risk.shares(tracker.holdings.weights(tracker.prices))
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
            shares = gains[rows].sum(axis=0) if formula is None else formula
            parts[name] = _spread(totals[name] or 0.0, shares, exposures)
    return parts


def _spread(total: float, shares: Floats, exposures: Floats) -> Floats:
    """A perfect hedge has no shares of its next-to-no risk, which then goes by size."""
    if not abs(shares.sum()) > 1e-9 * np.abs(shares).sum():
        shares = np.abs(exposures)
    return total * shares / (shares.sum() or 1.0) + 0.0


def _plain(figure: float) -> float | None:
    return float(figure) if np.isfinite(figure) else None
