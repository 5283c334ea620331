"""A symbol's past as news, for portfolios that may not have heard it."""

from typing import NamedTuple

import numpy as np

from monitor.compiling import Record, Records
from monitor.days import exceptions
from monitor.engine import news, past
from monitor.engine.news import News
from monitor.times import DAY, NO_TIME

_MOST_SPLITS = 16


class Retold(NamedTuple):
    """In the few bytes that the symbol keeps it in."""

    symbol: str
    past: Records
    last: Records
    """Like `past`, an array of one: its last closed bar."""
    days: Records
    splits: Records


def retold(symbol: str, bar: Record, series: Record, splits: Records) -> Retold:
    kept = series["past"]
    last = np.zeros(1, news.CLOSE)
    last["end"] = kept["end"]
    last["time"] = bar["previous_time" if bar["is_open"] else "time"]
    last["next_end"] = bar["factor_end"]
    last["price"] = kept["price"]
    last["date"] = bar["date"]
    days = series["days"]
    last["day_return"] = days["gain"]
    last["day_var"] = days["sigma"] * days["shapes"]["var"][0, 0]
    sigma = series["standing"]["sigma"]
    risk = last["risk"]
    risk["is_warm"] = not np.isnan(sigma)
    risk["has_history"] = kept["count"] > past.SETTLING
    if np.isnan(sigma) and kept["count"] > past.SETTLING:
        sigma = np.sqrt(kept["variance"])
    risk["next_factor"] = bar["factor"]
    risk["next_sigma"] = sigma * bar["factor"]
    return Retold(symbol, np.array([kept]), last, _days_in(days["judged"]), splits[-_MOST_SPLITS:])


def _days_in(judged: Record) -> Records:
    count = int(judged["count"])
    places = np.arange(max(count - exceptions.WINDOW, 0), count) % exceptions.WINDOW
    days = np.zeros(len(places), news.DAY_RETURN)
    days["date"] = judged["date"][places]
    days["log_return"] = judged["gain"][places]
    days["var"] = judged["var"][places]
    return days


def news_of(given: Retold, interval: int) -> News:
    """Only the last bar is whole. The others' prices are worked back from their returns."""
    ends, residuals, sigmas, factors = past.bars_in(given.past[0], interval)
    bars = np.zeros(len(ends), news.BAR)
    if len(bars):
        closes = bars["close"]
        closes[:] = given.last[0]
        bars["split"] = 1.0
        bars["log_return"] = np.log1p(np.maximum(residuals * sigmas, -0.999))
        closes["price"] *= np.exp(bars["log_return"].cumsum() - bars["log_return"].sum())
        closes["is_past"] = True
        closes["end"] = ends
        earlier = closes[:-1]
        earlier["time"] = ends[:-1]
        earlier["next_end"] = ends[1:]
        earlier["date"] = np.minimum(ends[:-1] // DAY, earlier["date"])
        earlier["risk"]["next_sigma"] = sigmas[1:]
        earlier["risk"]["next_factor"] = factors[1:]
        risk = closes["risk"]
        risk["residual"] = residuals
        risk["adjusted"] = residuals * sigmas / factors
        risk["sigma"] = sigmas
        risk["factor"] = factors
    splits = given.splits.copy()
    splits["slot"] = 0
    return News([given.symbol], bars, days=given.days, splits=splits, arrived=NO_TIME)
