"""Shorthand for books with options on the simulated market, and Black and Scholes' formula."""

import numpy as np
from scipy.stats import norm

from monitor.portfolios import analysis
from monitor.times import DAY, format_time
from tests.monitor.portfolios.market import pipeline_after
from tests.simulated import START


def option(kind, strike, day, underlying="A", **terms):
    """It expires with the bar of this number."""
    expiry = format_time(START + day * DAY)
    return {"underlying": underlying, "type": kind, "strike": strike, "expiry": expiry, **terms}


def walk(bars, sigma=0.01, seed=1):
    """One member, with normal returns, which ends at 100."""
    logs = np.random.default_rng(seed).normal(0, sigma, (bars, 1)).cumsum(axis=0)
    return 100 * np.exp(logs - logs[-1])


def tracker_after(table, options, positions=None, **more):
    positions = dict.fromkeys(options, 0) | (positions or {})
    return pipeline_after(table, options=options, positions=positions, **more).trackers.tracker(
        "book"
    )


def positions_of(tracker):
    return {one["symbol"]: one for one in analysis.breakdown(tracker)["positions"]}


def black_scholes(kind, spot, strike, years, volatility, rate=0.0, paid=0.0):
    sign, spread = 1 if kind == "call" else -1, volatility * years**0.5
    forward = spot * np.exp((rate - paid) * years)
    d1 = np.log(forward / strike) / spread + spread / 2
    mean = forward * norm.cdf(sign * d1) - strike * norm.cdf(sign * (d1 - spread))
    return sign * mean * np.exp(-rate * years)
