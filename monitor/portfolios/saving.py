"""A portfolio's state as plain data, and back."""

from typing import NamedTuple

import msgspec
import numpy as np

from monitor.errors import InputError
from monitor.portfolios.alignment import MARK, new_members
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.history import History
from monitor.portfolios.ledger import Ledger
from monitor.portfolios.models.interface import Arrays
from monitor.portfolios.tracker import PortfolioTracker


class Header(msgspec.Struct):
    """All of a portfolio's state that is not an array."""

    portfolio: Portfolio
    """As the settings had it."""
    ledger: Ledger
    closed_to: int
    count: int


class PortfolioState(NamedTuple):
    """Beside that of its series."""

    header: Header
    current: Arrays
    learned: Arrays
    """It changes only when a bar closes."""


def state_of(tracker: PortfolioTracker) -> PortfolioState:
    alignment = tracker.alignment
    history = tracker.risk.history
    header = Header(tracker.portfolio, tracker.ledger, alignment.closed_to, history.count)
    learned = {
        "volatilities": history.volatilities,
        "returns": history.returns[: history.count],
        "residuals": history.residuals[: history.count],
        "times": history.times[: history.count],
        "factors": history.factors[: history.count],
    }
    learned |= {f"model.{name}": array for name, array in tracker.risk.saved().items()}
    return PortfolioState(
        header, {"members": alignment.members, "waiting": alignment.waiting}, learned
    )


def restore(tracker: PortfolioTracker, state: PortfolioState) -> None:
    """Into a new portfolio whose series is restored. Members that stay keep their history.

    A holding that was changed while it ran stands until that member's in the settings is edited.
    """
    old, new = state.header.portfolio, tracker.portfolio
    if old.unit != new.unit:
        raise InputError(f"the state was learned with {old.holds}, not {new.holds}")
    moved = np.array([new.places.get(symbol, -1) for symbol in old.members])
    _restore_alignment(tracker, state, moved)
    history = History(len(new.members))
    history.count = state.header.count
    ours = moved[moved >= 0]
    theirs = moved >= 0
    history.volatilities[ours] = state.learned["volatilities"][theirs]
    for ring, name in ((history.returns, "returns"), (history.residuals, "residuals")):
        ring[: history.count, ours] = state.learned[name][:, theirs]
    history.times[: history.count] = state.learned["times"]
    history.factors[: history.count] = state.learned["factors"]
    fit = {n.removeprefix("model."): a for n, a in state.learned.items() if n.startswith("model.")}
    ledger = state.header.ledger
    was = old.declared()
    tracker.ledger = ledger
    held = ledger.held
    ledger.held = {s: held[s] if was.get(s) == now else now for s, now in new.declared().items()}
    if ledger.held != held and ledger.held_at_close is None:
        ledger.held_at_close = held
    ledger.restated = {s: amount for s, amount in ledger.restated.items() if s in new.places}
    tracker.resume(history, fit, old)
    if ledger.held == held and _valued_by(old) == _valued_by(new):
        tracker.risk.resume(tracker.holdings, tracker.prices)
        tracker.has_changed |= old != new
    else:
        tracker.reforecast()


def _valued_by(portfolio: Portfolio) -> tuple[object, ...]:
    return portfolio.members, portfolio.multipliers, portfolio.options, portfolio.pricing


def _restore_alignment(tracker: PortfolioTracker, state: PortfolioState, moved: np.ndarray) -> None:
    alignment = tracker.alignment
    waiting = state.current["waiting"].astype(MARK)
    alignment.closed_to = state.header.closed_to
    members = state.current["members"]
    for field in members.dtype.names or ():
        alignment.members[field][moved[moved >= 0]] = members[field][moved >= 0]
    numbered = new_members(len(alignment.members))
    for mark in ("closed", "open", "taken"):
        alignment.members[mark]["member"] = numbered[mark]["member"]
    waiting["member"] = moved[waiting["member"]]
    alignment.waiting = waiting[waiting["member"] >= 0]
    alignment.received = np.bincount(alignment.waiting["member"], minlength=len(numbered))
