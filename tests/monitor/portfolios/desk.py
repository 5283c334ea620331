"""Simulated half-hour bars of four shares and an exchange rate, and shorthand for trading them."""

import itertools

import numpy as np
import pandas as pd

from monitor.pipeline.events import PositionChange
from monitor.portfolios.definition import Change, Fill
from tests.monitor.days.market import last_of_each_day, replayed, session_times, walk

PRICES = walk(session_times("2024-06-03", "2024-07-31"), ["A", "B", "TWIN", "EU", "EURUSD"])
PRICES["TWIN"] = PRICES["A"] * (PRICES["TWIN"] / 100) ** 0.1
PRICES["EURUSD"] = 1.1 * (PRICES["EURUSD"] / 100) ** 0.3
_NIGHTS = np.random.default_rng(2).normal(0, 0.01, len(PRICES)) * (np.arange(len(PRICES)) % 13 == 0)
PRICES[["A", "TWIN"]] *= np.exp(_NIGHTS.cumsum())[:, None]
CLOSES = last_of_each_day(PRICES)
DAY, EVE = "2024-07-16", "2024-07-15"
EUROS = {"instruments": {"EU": {"currency": "EUR"}}, "currencies": {"EURUSD": "EURUSD"}}

_IDS = itertools.count()


def at(clock, day=DAY):
    return pd.Timestamp(f"{day}T{clock}Z")


def micros(time):
    return time.value // 1000


def fill(time, symbol, quantity, price=None, *, portfolio="desk", id=None, **more):
    price = PRICES[symbol].asof(time) if price is None else price
    identity = id or f"fill-{next(_IDS)}"
    return PositionChange(Fill(portfolio, identity, micros(time), symbol, quantity, price, **more))


def cancel(time, id):
    return PositionChange(Fill("desk", f"no-{id}", micros(time), replaces=id))


def snapshot(time, portfolio="desk", **held):
    return PositionChange(Change(portfolio, held, micros(time), is_snapshot=True))


def run(portfolios, *inputs, **settings):
    """The symbols have a quick model, and the portfolios the default, unless they name another."""
    tables = {name: {"model": "ensemble"} | table for name, table in portfolios.items()}
    return replayed(*inputs, portfolios=tables, calendar="XNYS", **settings)


def desk(positions, *inputs, limits=None, **settings):
    table = {"positions": positions, "limits": limits or {}}
    return run({"desk": table}, *inputs, **settings).of("desk")


def held_by(result, name="desk"):
    held = result.pipeline.trackers.tracker(name).ledger.held
    return {symbol: quantity for symbol, quantity in held.items() if quantity}


def firing(result, kind, cause=None):
    alerts = (one for one in result.alerts if one.kind == kind and one.status == "firing")
    return [one for one in alerts if cause in (None, one.cause)]


def with_ticks(prices, time, **factors):
    """One more tick of each symbol, so many times its last price."""
    ticks = {symbol: factor * prices[symbol].asof(time) for symbol, factor in factors.items()}
    return pd.concat([prices, pd.DataFrame(ticks, [time])]).sort_index(kind="stable")
