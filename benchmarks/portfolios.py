"""What portfolios of 500 simulated positions cost: `python -m benchmarks.portfolios`.

First one portfolio under each model, and then 100 of them over 2,000 instruments. The yardstick is
one portfolio's filtered historical simulation, done afresh in pandas at each bar.
"""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from consumers.local.monitor import LocalMonitor
from monitor.pipeline.events import PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.portfolios import analysis
from monitor.portfolios.definition import Definition, Fill, Portfolio
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import DAY, MINUTE
from state.embedded import embedded_store
from state.store import Store

POSITIONS, INSTRUMENTS, PORTFOLIOS = 500, 2000, 100
HISTORY, TIMED = 1100, 100
BAR = 15 * MINUTE
SYMBOLS = tuple(f"SIM-{number:04}" for number in range(INSTRUMENTS))

random = np.random.default_rng(1)
RETURNS = 1e-3 * (
    random.standard_t(5, (HISTORY + TIMED, 1))
    + random.standard_t(5, (HISTORY + TIMED, INSTRUMENTS))
)
PRICES = 100 * np.exp(RETURNS.cumsum(axis=0))
QUANTITIES = random.integers(-1000, 2000, POSITIONS).astype(float)

Timed = Iterator[tuple[str, np.ndarray]]


def portfolio_of(name: str, members: np.ndarray, model: str | None = None) -> Portfolio:
    symbols = tuple(SYMBOLS[member] for member in sorted(members))
    return Portfolio(name, "money", symbols, tuple(QUANTITIES.tolist()), (1.0,) * POSITIONS, model)


def ticks_in(first: int, stop: int, instruments: int) -> Ticks:
    prices = PRICES[first:stop, :instruments]
    return Ticks(
        SYMBOLS[:instruments],
        np.arange(prices.size, dtype=np.int32) % instruments,
        (first + np.arange(prices.size) // instruments) * BAR,
        prices.ravel(),
        np.zeros(prices.size, np.uint8),
    )


def milliseconds(step: Callable[[int], object], count: int = TIMED) -> np.ndarray:
    """The median, the 99th percentile and the slowest."""
    times = []
    for turn in range(HISTORY, HISTORY + count):
        started = time.perf_counter()
        step(turn)
        times.append(time.perf_counter() - started)
    return 1000 * np.quantile(times, [0.5, 0.99, 1])


def afresh_in_pandas(bar: int) -> float:
    returns = pd.DataFrame(RETURNS[bar - 1000 : bar, :POSITIONS])
    sigmas = (returns**2).ewm(alpha=0.06).mean() ** 0.5
    return float(((returns / sigmas.shift()) @ (sigmas.iloc[-1] * QUANTITIES)).quantile(0.01))


def warmed(feed: Callable[..., object], portfolios: list[Portfolio], instruments: int) -> None:
    """The portfolios are made once the instruments have their history."""
    for first in range(0, HISTORY - 10, 10):
        feed([ticks_in(first, first + 10, instruments)])
    feed([PositionChange(Definition(one.name, one, 0)) for one in portfolios])
    feed([ticks_in(HISTORY - 10, HISTORY, instruments)])


def in_memory(label: str, portfolios: list[Portfolio], instruments: int) -> Timed:
    pipeline = Pipeline(EngineSettings(BAR))
    warmed(pipeline.process, portfolios, instruments)
    name = portfolios[0].name

    def fill(turn: int) -> None:
        trade = Fill(name, str(turn), (HISTORY + TIMED - 2) * BAR + turn, symbol, 1.0, 100.0)
        pipeline.process([PositionChange(trade, trade.time)])

    def what_if(turn: int) -> None:
        trades = {SYMBOLS[turn % instruments]: 100}
        analysis.what_if(pipeline.trackers.tracker(name), trades, pipeline.trackers)

    symbol = portfolios[0].members[0]
    yield (
        f"{label}: a bar",
        milliseconds(
            lambda bar: pipeline.process([ticks_in(bar, bar + 1, instruments)]).forecasts()
        ),
    )
    yield f"{label}: a fill", milliseconds(fill, 20)
    what_if(0)
    yield f"{label}: a what-if", milliseconds(what_if, 1000 if len(portfolios) > 1 else 10)


def saved(label: str, portfolios: list[Portfolio], instruments: int) -> Timed:
    with tempfile.TemporaryDirectory() as folder, embedded_store(Path(folder)) as client:
        client.config_set("appendonly", "no")  # The disk is not what is measured.
        monitor = LocalMonitor(Store(client, "bench"), EngineSettings(BAR), Timings(checkpoint=DAY))
        with contextlib.closing(monitor):
            warmed(monitor.process, portfolios, instruments)
            monitor.checkpoint()

            def step(bar: int) -> None:
                monitor.process([ticks_in(bar, bar + 1, instruments)])
                monitor.checkpoint()

            yield f"{label}: a bar and a checkpoint", milliseconds(step, 30)


def every_figure() -> Timed:
    yield "pandas, afresh", milliseconds(afresh_in_pandas, 20)
    many = [
        portfolio_of(f"desk-{number}", random.choice(INSTRUMENTS, POSITIONS, replace=False))
        for number in range(PORTFOLIOS)
    ]
    yield from in_memory(f"{PORTFOLIOS} portfolios", many, INSTRUMENTS)
    yield from saved(f"{PORTFOLIOS} portfolios", many, INSTRUMENTS)
    for model in ("ensemble", "fhs", "garch", "ghica", "ewma-normal"):
        yield from in_memory(model, [portfolio_of("desk", np.arange(POSITIONS), model)], POSITIONS)


def main() -> None:
    print(f"{'':44}{'median ms':>10}{'99%':>9}{'slowest':>9}{'of pandas':>11}")
    yardstick = None
    for name, (median, high, slowest) in every_figure():
        yardstick = yardstick or median
        print(f"{name:44}{median:10.1f}{high:9.1f}{slowest:9.1f}{median / yardstick:11.2f}")


if __name__ == "__main__":
    main()
