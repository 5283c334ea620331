"""A pipeline fed as a live driver feeds it, with the clock in the test's hands."""

import numpy as np

from consumers.wire.rows import rows_as_dicts
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, SECOND
from tests.simulated import START

NOON = START + 3 * DAY + DAY // 2  # Of a Monday.
PRICES = 100 * np.exp(np.random.default_rng(0).normal(0, 0.001, 300).cumsum())
LAST = PRICES[-1]


class Feed:
    def __init__(self, bar=SECOND, timings=None, now=NOON, **settings):
        self.now, self.bar, self.results = now, bar, []
        self.pipeline = Pipeline(EngineSettings(bar, **settings), timings or Timings(), started=now)

    def process(self, *events):
        self.results.append(self.pipeline.process(events))
        self.results.append(self.pipeline.process(self.pipeline.timers_due(self.now)))
        return self.results[-2]

    def send(self, *ticks):
        return self.process(Ticks.of(Tick(*tick) for tick in ticks).arriving(self.now))

    def history(self, symbol="A", until=None, prices=PRICES):
        end = self.now if until is None else until
        times = end - self.bar * np.arange(len(prices))[::-1]
        return self.send(*((symbol, *tick) for tick in zip(times, prices, strict=True)))

    def seconds(self, count):
        """Moves the clock on by a second before each turn of the caller's loop."""
        for second in range(count):
            self.now += SECOND
            self.process()
            yield second

    def wait(self, seconds):
        for _ in self.seconds(seconds):
            pass

    def alerts(self, *kinds):
        return [a for result in self.results for a in result.alerts if a.kind in kinds]

    def paged(self, *kinds):
        """The alerts that are no history."""
        return [
            alert
            for result in self.results
            for alert, is_history in (
                *zip(result.alerts, result.is_history, strict=True),
                *((repeat, False) for repeat in result.repeats),
            )
            if alert.kind in kinds and not is_history
        ]

    def rows(self, symbol="A"):
        columns = (result.forecasts() for result in self.results if len(result.rows))
        names = "time", "price", "var_99"
        return [
            row
            for one in columns
            for row in np.column_stack([one[n] for n in names])[one["symbol"] == symbol].tolist()
        ]

    def days(self, symbol="A"):
        rows = (row for result in self.results for row in rows_as_dicts(result.days()))
        return [row for row in rows if row["symbol"] == symbol]

    def status(self, symbol="A"):
        return {name: c[0] for name, c in self.pipeline.series.status([symbol]).items()}


def states(alerts):
    return [(alert.symbol, alert.cause, alert.status) for alert in alerts]
