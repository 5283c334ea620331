"""A firm on a simulated market of hourly bars, whose covariance is known."""

import numpy as np
import pandas as pd

from monitor.ticks import Ticks
from tailwatch import Monitor

SYMBOLS = ["A", "B", "SAP", "FUT", "EURUSD", "INDEX"]
SIGMAS = np.array([2.0, 3.0, 2.5, 1.5, 1.0, 1.5]) * 1e-3
_LOADINGS = np.array([0.8, 0.6, 0.5, 0.7, -0.3, 0.95])
CORRELATION = np.outer(_LOADINGS, _LOADINGS) + np.diag(1 - _LOADINGS**2)
COVARIANCE = pd.DataFrame(CORRELATION * np.outer(SIGMAS, SIGMAS), SYMBOLS, SYMBOLS)

INSTRUMENTS = {
    "A": {"tags": {"sector": "tech"}},
    "SAP": {"currency": "EUR", "tags": {"sector": "tech"}},
    "FUT": {"currency": "EUR", "future": True, "multiplier": 10, "tags": {"sector": "index"}},
}
PORTFOLIOS = {
    "stocks": {"positions": {"A": 1000, "SAP": 500}, "limits": {"var": 2000}},
    "hedges": {"positions": {"A": -200, "FUT": -10}},
    "macro": {"parts": ["hedges"], "positions": {"B": 100}},
    "firm": {"parts": ["stocks", "macro"], "positions": {"B": 300}, "limits": {"day_var": 9000}},
}


def market(bars=2412, seed=3):
    returns = np.random.default_rng(seed).multivariate_normal([0] * 6, COVARIANCE, bars)
    times = pd.date_range("2024-01-01 01:00", periods=bars, freq="h", tz="UTC")
    return pd.DataFrame([100, 50, 120, 400, 1.1, 300] * np.exp(returns.cumsum(0)), times, SYMBOLS)


PRICES = market()
LAST = PRICES.iloc[-1]


def feed(monitor, prices):
    rows, places = np.nonzero(prices.notna().to_numpy())
    times = prices.index.as_unit("us").asi8[rows]
    columns = places.astype(np.int32), times, prices.to_numpy()[rows, places]
    monitor._process(Ticks(list(prices), *columns, np.zeros(len(rows), np.uint8)))
    monitor.close_bars()
    return monitor


def monitor_of(portfolios=PORTFOLIOS, prices=PRICES, model="ensemble", **settings):
    """The symbols have a model that is quick to compile."""
    tables = {name: {"model": model} | table for name, table in portfolios.items()}
    given = {"bar": "1h", "instruments": INSTRUMENTS, "currencies": {"EURUSD": "EURUSD"}} | settings
    return feed(Monitor(model="riskmetrics", portfolios=tables, **given), prices)


def firm_gain(before, after):
    """By hand. A future's gain is converted at the later rate."""
    value = [800 * p["A"] + 400 * p["B"] + 500 * p["SAP"] * p["EURUSD"] for p in (before, after)]
    return value[1] - value[0] - 100 * (after["FUT"] - before["FUT"]) * after["EURUSD"]
