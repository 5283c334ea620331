"""What some trades would do to a portfolio's risk, and to that of the portfolios above it.

A forecast that is made anew differs a little from the one that stands, if its model has state or a
new member changes the times of the history. So the positions before and after the trades are both
forecast anew, in the same way, and the standing figure moves as those two do.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.layout import scale_forecasts
from monitor.errors import InputError
from monitor.forecasts import LONG
from monitor.limits.standing import Standing, uses_of
from monitor.portfolios.analysis.allocation import figures_of
from monitor.portfolios.analysis.contributions import breakdown_of
from monitor.portfolios.analysis.grouping import Row, plain
from monitor.portfolios.analysis.option_sheet import sheet_of
from monitor.portfolios.analysis.sheet import Sheet, kept_shares
from monitor.portfolios.definition import MOST_MEMBERS, check_weights, checked_holding
from monitor.portfolios.holdings.positions import Key, Positions
from monitor.portfolios.risk.assessment import Risk
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.times import DAY

_SPECK = 1e-9
"""Of a trade. So little of a new member has no risk, but has its say in the history's times."""


def what_if(
    tracker: PortfolioTracker,
    trades: Mapping[str, object],
    trackers: PortfolioTrackers | None = None,
) -> dict[str, Any]:
    """`trades` are added to what it holds itself. Quantities are in today's shares. With
    `trackers`, the portfolios above it are asked too."""
    added = _checked(tracker, trades)
    sheet, risk = _after(tracker, added)
    after = breakdown_of(sheet, risk)
    after["limits"] = [{k: v for k, v in one.items() if k != "state"} for one in after["limits"]]
    name = tracker.portfolio.name
    ancestors = map(trackers.tracker, trackers.ancestors_of(name)) if trackers else ()
    above = [(one, _after(one, added)[1]) for one in ancestors]
    own = _compared(tracker, risk)
    limits = [row for one in [(tracker, risk), *above] for row in _limits(*one)]
    cautious = {one["symbol"] for one in after["positions"] if one["cautious"]}
    return {
        "before": own["before"],
        "after": after,
        "change": own["change"],
        "currency": tracker.portfolio.currency,
        "limits": limits,
        "ancestors": [_compared(*one) for one in above],
        "cautious": sorted(cautious & trades.keys()),
    }


def _checked(tracker: PortfolioTracker, trades: Mapping[str, object]) -> dict[Key, float]:
    name = tracker.portfolio.name
    held = tracker.ledger.accounts[name].held
    new = sorted(trades.keys() - held.keys())
    for symbol in new:
        if symbol in tracker.positions.settings.portfolios_by_name:
            raise InputError(f"{symbol} is a portfolio; to hold it, list it among the `parts`")
        if symbol not in tracker.alignment.logs:
            raise InputError(
                f"{symbol!r:.140} is no member of {name}, and no such symbol has had a tick; "
                "check its spelling, or publish its prices"
            )
    if new and len(held) + len(new) > MOST_MEMBERS + len(tracker.portfolio.options):
        raise InputError(f"{name} would have more than {MOST_MEMBERS:,} members")
    amounts = {s: checked_holding(f"the trade of {s}", figure) for s, figure in trades.items()}
    if tracker.portfolio.unit == "return":
        check_weights(amounts)
    return {(name, symbol): amount for symbol, amount in amounts.items()}


def _is_flat(tracker: PortfolioTracker) -> bool:
    return not tracker.positions.exposed_members().any()


def _standing(tracker: PortfolioTracker) -> Standing:
    """One that has never held anything has no forecast, but it has nothing to warm up for."""
    now = tracker.limits_now()
    if _is_flat(tracker) and np.isnan(now.bar["sigma"][0]):
        return now._replace(bar=np.zeros_like(now.bar), day=np.zeros_like(now.day))
    return now


def _after(tracker: PortfolioTracker, trades: Mapping[Key, float]) -> tuple[Sheet, Standing]:
    standing = _standing(tracker)
    if not trades:
        return sheet_of(tracker), standing
    trial = tracker.positions.copy()
    trial.ledger.is_due |= _is_flat(tracker)
    was = {key: trial.ledger.accounts[key[0]].held.get(key[1], 0.0) for key in trades}
    _hold(trial, {key: was[key] or _SPECK * amount for key, amount in trades.items()})
    _price_newcomers(trial, trades)
    forecaster = tracker.forecaster_for(trial)
    sheet = sheet_of(tracker, trial, forecaster)
    for key in trades:
        sheet.check_trade(key)
    old = sheet.risk()
    _hold(trial, {k: was[k] + amount * kept_shares(trial, k[1]) for k, amount in trades.items()})
    sheet = sheet_of(tracker, trial, forecaster)
    new = sheet.risk()
    day = _moved(standing.day, _day_of(tracker, old), _day_of(tracker, new))
    return sheet, standing._replace(bar=_moved(standing.bar, old.bar, new.bar), day=day)


def _hold(trial: Positions, quantities: Mapping[Key, float]) -> None:
    for (name, symbol), quantity in quantities.items():
        if quantity != (account := trial.ledger.accounts[name]).held.get(symbol):
            account.hold(symbol, quantity)
    trial.update(quantities)


def _price_newcomers(trial: Positions, trades: Iterable[Key]) -> None:
    """A symbol that has begun since the portfolio's last bar counts as it stands now."""
    alignment = trial.alignment
    marks = alignment.members["taken"]
    is_new = np.zeros(len(marks), np.bool_)
    is_new[[alignment.places[symbol] for _, symbol in trades if symbol in alignment.places]] = True
    steps = trial.lines.conversions
    is_new[steps["member"][(steps["power"] != 0) & (steps["member"] >= 0)]] = True
    for place in np.flatnonzero(is_new & np.isnan(marks["price"])).tolist():
        marks[place] = alignment.logs.instruments["latest"][alignment.slots[place]]


def _day_of(tracker: PortfolioTracker, risk: Risk) -> Records:
    """As `PortfolioSeries.stand` would have it."""
    interval = tracker.series.settings.bar
    if interval >= DAY:
        return scale_forecasts(risk.bar.copy(), np.array([math.sqrt(DAY / interval)]))
    shape = tracker.series.days["shapes"][LONG : LONG + 1].copy()
    return scale_forecasts(shape, risk.day_var / shape["var"][:, 0])


def _moved(standing: Records, old: Records, new: Records) -> Records:
    """For a small trade, or one that lowers the risk, this is standing × new / old. As the risk
    grows it tends to standing + new - old, so that a hedge's small error is not multiplied."""
    stands, before, after = (_numbers(one) for one in (standing, old, new))
    with np.errstate(all="ignore"):
        ratio = np.nan_to_num(after / before, nan=1.0, posinf=1e100, neginf=0.0).clip(0, 1e100)
        kept = np.where(ratio <= 1, ratio, 1 + (ratio - 1) / ratio**2)
    moved = np.where(after == before, stands, after + (stands - before) * kept)
    return moved.view(standing.dtype)


def _numbers(forecast: Records) -> Floats:
    return np.ascontiguousarray(forecast).view(np.float64)


def _compared(tracker: PortfolioTracker, risk: Standing) -> Row:
    levels = tracker.series.settings.levels
    before, after = (figures_of(one, levels) for one in (_standing(tracker), risk))
    return {
        "name": tracker.portfolio.name,
        "currency": tracker.portfolio.currency,
        "before": {name: plain(one) for name, one in before.items()},
        "after": {name: plain(one) for name, one in after.items()},
        "change": {name: plain(after[name] - one) for name, one in before.items()},
    }


def _limits(tracker: PortfolioTracker, risk: Standing) -> list[Row]:
    if not tracker.portfolio.limits:
        return []
    return [
        {"portfolio": tracker.portfolio.name}
        | {name: one for name, one in after.items() if name != "state"}
        | {"used_before": before["used"], "passed": (after["used"] or 0) > 1}
        | {"currency": tracker.portfolio.currency}
        for before, after in zip(uses_of(_standing(tracker))[0], uses_of(risk)[0], strict=True)
    ]
