"""Simulated prices, and shorthand for running them through the engine."""

import dataclasses

import numpy as np
import polars as pl
from scipy.signal import lfilter

from monitor.pipeline.pipeline import Pipeline
from monitor.settings import EngineSettings
from monitor.tick_kinds import PRICE
from monitor.ticks import NO_DETAIL, Ticks
from monitor.times import DAY, SECOND
from tailwatch.replaying.run import forecast_frame, outputs_of

START = 1_500_000_000 * SECOND // DAY * DAY


def garch_returns(count, seed=1, is_normal=False):
    """GARCH(1,1) with Student-t or normal shocks and a long-run σ of 1%."""
    random = np.random.default_rng(seed)
    shocks = (
        random.normal(size=count) if is_normal else random.standard_t(6, count) * np.sqrt(4 / 6)
    )
    returns, variance = np.empty(count), 1e-4
    for index, shock in enumerate(shocks):
        returns[index] = np.sqrt(variance) * shock
        variance = 2e-6 + 0.08 * returns[index] ** 2 + 0.9 * variance
    return returns


def prices_of(returns):
    return 100 * np.exp(np.cumsum(np.append(0, returns)))


def bar_ticks(prices, symbol="SIM", bar=DAY):
    """One tick at the end of each bar."""
    return Ticks.of((symbol, START + n * bar, price, PRICE) for n, price in enumerate(prices))


def wandering_candles(count, seed=1):
    """Rows of open, high, low and close from a random walk whose log σ wanders about that of 1%."""
    random = np.random.default_rng(seed)
    sigmas = 0.01 * np.exp(lfilter([0.14], [1, -0.96], random.normal(size=count)))
    steps = sigmas[:, None] * random.normal(size=(count, 100)) / 10
    paths = 100 * np.exp(steps.cumsum()).reshape(count, -1)
    return np.column_stack([paths[:, 0], paths.max(axis=1), paths.min(axis=1), paths[:, -1]])


def candle_ticks(candles):
    """One a day. NaN stands for a price that is not given."""
    details = np.repeat(NO_DETAIL, len(candles))
    details["open"], details["high"], details["low"], closes = candles.T
    return dataclasses.replace(bar_ticks(closes), details=details)


def market_ticks(count, symbols=("SIM-A", "SIM-B", "SIM-C"), seed=1):
    """About four ticks a second for each symbol, at uneven times, some of them equal."""
    random = np.random.default_rng(seed)
    times = START + np.cumsum(random.geometric(len(symbols) / 25, count) - 1) * 10_000
    owner = random.integers(len(symbols), size=count).astype(np.int32)
    prices = np.empty(count)
    for index in range(len(symbols)):
        returns = garch_returns(np.sum(owner == index), seed + index) / 20
        prices[owner == index] = prices_of(returns)[1:].round(3)
    return Ticks(list(symbols), owner, times, prices, np.zeros(count, np.uint8))


def write_csv(ticks, path):
    time = pl.Series(ticks.time).cast(pl.Datetime("us", "UTC"))
    symbol = np.array(ticks.symbols)[ticks.symbol]
    pl.DataFrame({"time": time, "symbol": symbol, "price": ticks.value}).write_csv(path)
    return path


def collect(outputs):
    """The forecast table and the alerts."""
    outputs = list(outputs)
    table = pl.concat(forecast_frame(output.forecasts()) for output in outputs)
    return table, [alert for output in outputs for alert in output.alerts]


def first_of_each(alerts):
    """A loaded state reports the limits that it is over once more."""
    firsts = {}
    for alert in alerts:
        firsts.setdefault(alert.id, alert)
    return list(firsts.values())


def replayed(*batches, bar=DAY, **settings):
    return collect(outputs_of(Pipeline(EngineSettings(bar, **settings)), batches))


def forecasts_for(returns, **settings):
    """One row for each return."""
    return replayed(bar_ticks(prices_of(returns)), **settings)[0][1:]


def new_record(dtype, start=None):
    record = np.zeros(1, dtype)[0]
    if start:
        start(record)
    return record
