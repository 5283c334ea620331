"""Making an entry in a portfolio's positions: a trade, a change of holdings or a snapshot.

A quantity is in the shares of its own time. It is kept in those of its member's last bar.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from monitor.portfolios.definition import Change
from monitor.portfolios.holdings.ledger import Entry, Trade
from monitor.portfolios.holdings.positions import Key, Positions
from monitor.portfolios.logs.instrument_logs import InstrumentLogs
from monitor.times import NO_TIME


class Made(NamedTuple):
    has_changed: bool
    is_priced: bool = False
    """Its P&L counts from a price inside the bar."""
    is_left_out: bool = False
    """It is a trade from before the last snapshot."""
    restated_gain: float = 0.0
    """What a snapshot of the day's start adds to the day so far."""
    differences: dict[str, tuple[float, float]] = {}  # noqa: RUF012
    """By symbol: what was held, and what a snapshot says."""


def with_trades(
    snapshot: Change, trades: Iterable[Trade], logs: InstrumentLogs, sign: int = 1
) -> Change:
    """Add trades that came after it, or take them off."""
    holdings = dict(snapshot.holdings)
    for trade in trades:
        shares = logs.shares_between(trade.symbol, trade.quoted_at, snapshot.time)
        holdings[trade.symbol] = holdings.get(trade.symbol, 0.0) + sign * trade.quantity * shares
    return replace(snapshot, holdings=holdings)


def make(positions: Positions, entry: Entry) -> Made:
    positions.ledger.changed_at = max(positions.ledger.changed_at, entry.time)
    if isinstance(entry, Trade):
        return _trade(positions, entry)
    return _snapshot(positions, entry) if entry.is_snapshot else _change(positions, entry)


def follow_declared_split(positions: Positions, symbol: str, time: int, ratio: float) -> None:
    """Quantities that were stated since its time are in the new shares already."""
    place = positions.alignment.places[symbol]
    if not NO_TIME < positions.alignment.members["taken"]["time"][place] < time:
        return
    for name, account in positions.ledger.accounts.items():
        if account.stated_at.get(symbol, NO_TIME) >= time:
            account.held[symbol] /= ratio
            positions.update([(name, symbol)])


def in_kept_shares(positions: Positions, symbol: str, time: int) -> float:
    """What one share of that time is in the ledger."""
    alignment = positions.alignment
    if not (positions.is_money and symbol in alignment.logs.splits and symbol in alignment.places):
        return 1.0
    kept_at = int(alignment.members["taken"]["time"][alignment.places[symbol]])
    return 1.0 if kept_at == NO_TIME else alignment.logs.shares_between(symbol, time, kept_at)


def _trade(positions: Positions, trade: Trade) -> Made:
    account = positions.ledger.accounts[trade.portfolio]
    if trade.time <= account.snapshot_at:  # That has it in already.
        return Made(False, is_left_out=True)
    quantity = trade.quantity * in_kept_shares(positions, trade.symbol, trade.quoted_at)
    account.trade(trade.symbol, quantity, trade.quantity * trade.price, trade.fee)
    positions.update([(trade.portfolio, trade.symbol)])
    if (place := positions.alignment.places.get(trade.symbol)) is not None:
        taken = positions.alignment.members["taken"][place]
        if taken["end"] == NO_TIME and math.isnan(taken["price"]):
            taken["price"] = trade.price
    return Made(True, is_priced=True)


def _change(positions: Positions, change: Change) -> Made:
    """With a time, it holds for the whole of its bar. One that is made at once is a trade at the
    member's latest price."""
    changed = _changed(positions, change, change.holdings)
    priced = _hold(positions, change, changed)
    return Made(bool(changed), bool(priced))


def _hold(positions: Positions, change: Change, quantities: dict[str, float]) -> set[str]:
    """Gives those that it has traded at a price."""
    account = positions.ledger.accounts[change.portfolio]
    priced = set()
    for symbol, quantity in quantities.items():
        key = change.portfolio, symbol
        if change.is_immediate and (price := open_price(positions, key)) >= 0:
            traded = quantity - account.held.get(symbol, 0.0)
            account.trade(symbol, traded, traded * price, 0.0)
            priced.add(symbol)
        account.hold(symbol, quantity)
    account.stated_at |= dict.fromkeys(quantities, change.time)
    positions.update([(change.portfolio, symbol) for symbol in quantities])
    return priced


def _snapshot(positions: Positions, snapshot: Change) -> Made:
    ledger = positions.ledger
    account = ledger.accounts[snapshot.portfolio]
    if snapshot.time < account.snapshot_at:
        return Made(False)
    # One that is dated by its arrival may share that time with the fill that follows it.
    account.snapshot_at = snapshot.time - snapshot.is_immediate
    changed = _changed(positions, snapshot, dict.fromkeys(account.held, 0.0) | snapshot.holdings)
    was = {symbol: account.held.get(symbol, 0.0) for symbol in changed}
    is_start_of_day = ledger.first_bar_today == NO_TIME or snapshot.time < ledger.first_bar_today
    priced = _hold(positions, snapshot, changed)
    added = {s: quantity - was[s] for s, quantity in changed.items() if s not in priced}
    if is_start_of_day:
        for symbol, quantity in added.items():
            account.at_close[symbol] += quantity
        positions.update([(snapshot.portfolio, symbol) for symbol in added])
    is_restated = is_start_of_day and ledger.first_bar_today != NO_TIME
    shares = {symbol: in_kept_shares(positions, symbol, snapshot.time) for symbol in changed}
    return Made(
        bool(changed),
        bool(priced),
        restated_gain=_gain_today(positions, snapshot.portfolio, added) if is_restated else 0.0,
        differences={s: (was[s] / shares[s], changed[s] / shares[s]) for s in changed},
    )


def _changed(positions: Positions, change: Change, holdings: dict[str, float]) -> dict[str, float]:
    held = positions.ledger.accounts[change.portfolio].held
    kept = {s: one * in_kept_shares(positions, s, change.time) for s, one in holdings.items()}
    return {
        s: one for s, one in kept.items() if not math.isclose(one, held.get(s, 0.0), rel_tol=1e-12)
    }


def open_price(positions: Positions, key: Key) -> float:
    """In the ledger's shares; NaN unless it has ticked since the portfolio's last bar."""
    alignment = positions.alignment
    if not positions.is_money or (place := alignment.places.get(positions.member_of(key))) is None:
        return math.nan
    taken = alignment.members["taken"][place]
    latest = alignment.logs.instruments["latest"][alignment.slots[place]]
    if not NO_TIME < taken["end"] < latest["end"]:
        return math.nan
    return positions.price_of(key, float(latest["price"] * latest["shares"] / taken["shares"]))


def _gain_today(positions: Positions, name: str, quantities: dict[str, float]) -> float:
    """From the last close to the last bar."""
    marks = positions.alignment.members["taken"]
    is_today = marks["end"] >= positions.ledger.first_bar_today
    gains = positions.unit_gains(np.where(is_today, marks["day_return"], 0.0))
    places = ((positions.keys.get((name, symbol)), one) for symbol, one in quantities.items())
    return float(sum(gains[place] * one for place, one in places if place is not None))
