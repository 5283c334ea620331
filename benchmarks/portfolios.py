"""What a bar costs a portfolio of 500 simulated members: `python -m benchmarks.portfolios`.

The yardstick is filtered historical simulation done afresh in pandas at each bar.
"""

import contextlib
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from consumers.local.monitor import LocalMonitor
from monitor.pipeline.events import PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Change, Portfolio
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import DAY, MINUTE
from state.embedded import embedded_store
from state.store import Store

MEMBERS, HISTORY, TIMED = 500, 1100, 100
SYMBOLS = tuple(f"SIM-{number:03}" for number in range(MEMBERS))

random = np.random.default_rng(1)
RETURNS = 1e-3 * (
    random.standard_t(5, (HISTORY + TIMED, 1)) + random.standard_t(5, (HISTORY + TIMED, MEMBERS))
)
QUANTITIES = random.integers(-1000, 2000, MEMBERS).astype(float)
TICKS = Ticks(
    SYMBOLS,
    np.arange(RETURNS.size, dtype=np.int32) % MEMBERS,
    np.arange(RETURNS.size) // MEMBERS * MINUTE,
    100 * np.exp(RETURNS.cumsum(axis=0)).ravel(),
    np.zeros(RETURNS.size, np.uint8),
)


def settings_for(model: str) -> EngineSettings:
    portfolio = Portfolio(
        "book", "money", SYMBOLS, tuple(QUANTITIES.tolist()), (1.0,) * MEMBERS, model
    )
    return EngineSettings(portfolios=(portfolio,))


def milliseconds(step: Callable[[int], object], count: int = TIMED) -> np.ndarray:
    """The median and the slowest, over the bars after the history."""
    times = []
    for bar in range(HISTORY, HISTORY + count):
        started = time.perf_counter()
        step(bar)
        times.append(time.perf_counter() - started)
    return 1000 * np.quantile(times, [0.5, 1])


def ticks_in(bar: int) -> Ticks:
    return TICKS[bar * MEMBERS : (bar + 1) * MEMBERS]


def afresh_in_pandas(bar: int) -> float:
    returns = pd.DataFrame(RETURNS[bar - 1000 : bar])
    sigmas = (returns**2).ewm(alpha=0.06).mean() ** 0.5
    return float(((returns / sigmas.shift()) @ (sigmas.iloc[-1] * QUANTITIES)).quantile(0.01))


def in_memory(model: str) -> dict[str, np.ndarray]:
    pipeline = Pipeline(settings_for(model))
    pipeline.process([TICKS[: HISTORY * MEMBERS]])
    return {
        f"{model}: a bar, with the members' own forecasts": milliseconds(
            lambda bar: pipeline.process([ticks_in(bar)]).forecasts()
        ),
        f"{model}: a trade": milliseconds(
            lambda bar: pipeline.process(
                [PositionChange(Change("book", {SYMBOLS[0]: bar}, 0, is_immediate=True))]
            ),
            20,
        ),
    }


def saved(model: str) -> dict[str, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder, embedded_store(Path(folder)) as client:
        client.config_set("appendonly", "no")  # The disk is not what is measured.
        monitor = LocalMonitor(Store(client, "bench"), settings_for(model), Timings(checkpoint=DAY))
        with contextlib.closing(monitor):
            monitor.process([TICKS[: HISTORY * MEMBERS]])

            def step(bar: int) -> None:
                monitor.process([ticks_in(bar)])
                monitor.checkpoint()

            return {f"{model}: the same, and a checkpoint of all 501": milliseconds(step, 30)}


def main() -> None:
    yardstick = milliseconds(afresh_in_pandas, 20)
    results = {"pandas, afresh": yardstick} | in_memory("fhs") | saved("fhs")
    for model in ("ensemble", "ghica", "ewma-normal"):
        results |= in_memory(model)
    print(f"{'':56}{'median ms':>10}{'slowest':>9}{'of pandas':>11}")
    for name, (median, slowest) in results.items():
        print(f"{name:56}{median:10.1f}{slowest:9.1f}{median / yardstick[0]:11.2f}")


if __name__ == "__main__":
    main()
