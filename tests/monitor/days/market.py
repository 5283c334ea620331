"""Simulated intraday prices in pandas, and the days that a pipeline makes of them."""

import functools
from typing import NamedTuple

import exchange_calendars
import numpy as np
import pandas as pd

from monitor.pipeline.events import CatchUp, End
from monitor.pipeline.pipeline import Pipeline
from monitor.ticks import Ticks
from tailwatch.settings.loading import settings_from_arguments

_FOR_GOOD = (End(),)


class Replayed(NamedTuple):
    bars: pd.DataFrame
    days: pd.DataFrame
    alerts: list
    pipeline: Pipeline

    def of(self, symbol):
        bars, days = (rows[rows["symbol"] == symbol] for rows in (self.bars, self.days))
        return Replayed(bars, days, [a for a in self.alerts if a.symbol == symbol], self.pipeline)


@functools.cache
def schedule_of(calendar):
    return exchange_calendars.get_calendar(calendar, start="2018-01-01", end="2025-12-31").schedule


def session_times(first, last, every="30min", calendar="XNYS"):
    """The ends of the bars in regular hours."""
    days = schedule_of(calendar)[first:last]
    parts = [pd.date_range(d.open, d.close, freq=every)[1:] for d in days.itertuples()]
    return parts[0].append(parts[1:])


def walk(times, symbols="A", sigma=0.003, seed=1):
    """A column of prices for each symbol."""
    returns = np.random.default_rng(seed).normal(0, sigma, (len(times), len(symbols)))
    return pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), times, list(symbols))


def ticks_of(prices):
    row, symbol = np.nonzero(prices.notna().to_numpy())
    times = pd.to_datetime(prices.index, utc=True).as_unit("us").asi8[row]
    values = prices.to_numpy()[row, symbol]
    return Ticks(list(prices), symbol.astype(np.int32), times, values, np.zeros(len(row), np.uint8))


def pipeline_of(bar="30m", model="riskmetrics", **settings):
    return Pipeline(settings_from_arguments(bar=bar, model=model, **settings).engine())


def replayed(*inputs, pipeline=None, ending=_FOR_GOOD, **settings):
    """Each input is a frame of prices, or an event."""
    pipeline = pipeline or pipeline_of(**settings)
    events = [ticks_of(one) if isinstance(one, pd.DataFrame) else one for one in inputs]
    results = [pipeline.process([event, CatchUp()]) for event in [*events, *ending]]
    bars = _frame_of([result.forecasts() for result in results])
    days = _frame_of([result.days() for result in results])
    bars.index = pd.to_datetime(bars["time"], unit="us", utc=True)
    days["time"] = pd.to_datetime(days["time"], unit="us", utc=True)
    alerts = [alert for result in results for alert in result.alerts]
    return Replayed(bars, days.set_index("day", drop=False), alerts, pipeline)


def _frame_of(parts):
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def last_of_each_day(prices, zone="America/New_York"):
    return prices.groupby(prices.index.tz_convert(zone).strftime("%Y-%m-%d")).last()


def assert_same(found, wanted):
    assert list(found.index) == list(wanted.index)
    np.testing.assert_allclose(found.astype(float), wanted, rtol=1e-9, atol=1e-7)
