"""A portfolio's state as plain data, and back. Its blotter and the logs are saved apart."""

import zlib
from typing import NamedTuple

import msgspec
import numpy as np

from monitor.portfolios.bars.lining_up import MEMBER
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.holdings.ledger import Ledger
from monitor.portfolios.logs.layout import MOVE
from monitor.portfolios.risk.forecaster import Arrays
from monitor.portfolios.tracker import PortfolioTracker


class Header(msgspec.Struct):
    """All of a portfolio's state that is not an array."""

    portfolio: Portfolio
    """As it was defined."""
    ledger: Ledger
    closed_to: int
    members: tuple[str, ...] = ()
    valued_by: int = 0
    """A hash of all that its forecast was made from, but for the logs."""


class PortfolioState(NamedTuple):
    """Beside that of its series."""

    header: Header
    current: Arrays
    learned: Arrays
    """It changes only when a bar closes or its forecast is made anew."""


def state_of(tracker: PortfolioTracker) -> PortfolioState:
    alignment = tracker.alignment
    header = Header(
        tracker.portfolio,
        tracker.ledger,
        alignment.closed_to,
        alignment.symbols,
        0 if tracker.is_outdated else _valued_by(tracker),
    )
    of_model = tracker.forecaster.saved() | tracker.positions.saved()
    learned = {f"model.{name}": array for name, array in of_model.items()}
    return PortfolioState(
        header, {"members": alignment.members, "moves": tracker.moves.waiting}, learned
    )


def restore(tracker: PortfolioTracker, state: PortfolioState) -> None:
    header = state.header
    alignment = tracker.alignment
    alignment.arrange(header.members)
    saved = state.current["members"].astype(MEMBER)
    moves = state.current["moves"].astype(MOVE)
    slots = dict(zip(saved["slot"].tolist(), alignment.slots.tolist(), strict=True))
    moves = moves[np.isin(moves["slot"], saved["slot"])]
    moves["slot"] = [slots[slot] for slot in moves["slot"].tolist()]
    saved["slot"] = alignment.slots
    alignment.members = saved
    alignment.closed_to = header.closed_to
    origins = alignment.logs.instruments["origin"][alignment.slots]
    has_other_logs = (saved["origin"] != origins)[alignment.is_watched].any()
    tracker.moves.waiting = moves
    tracker.positions.restore(_part(state.learned, "model."), header.portfolio)
    tracker.positions.arrange()
    tracker.series.end_days_with(alignment.symbols)
    is_same = header.valued_by == _valued_by(tracker) and not has_other_logs
    tracker.is_outdated = not (
        tracker.forecaster.restore(_part(state.learned, "model.")) and is_same
    )
    tracker.is_unsettled = True


def _part(arrays: Arrays, prefix: str) -> Arrays:
    return {n.removeprefix(prefix): array for n, array in arrays.items() if n.startswith(prefix)}


def _valued_by(tracker: PortfolioTracker) -> int:
    portfolio = tracker.portfolio
    lines, conversions, _ = tracker.positions.lines
    terms = tracker.forecaster.model_name, tracker.series.settings.levels, portfolio.options
    figures = (lines[name].tobytes() for name in ("multiplier", "is_future", "held", "currency"))
    return zlib.crc32(b"".join((repr((*terms, portfolio.pricing)).encode(), *figures, conversions)))
