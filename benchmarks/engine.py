"""The engine's cost for each return, on simulated prices: `python -m benchmarks.engine`."""

import time

import numpy as np
from arch import arch_model

from monitor.engine.engine import Engine
from monitor.models.registry import MODELS
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import MINUTE

RETURNS = 1_000_000
BATCH = 10_000
REPEATS = 3


def simulated_ticks(symbols: int) -> Ticks:
    """Every tick closes a bar."""
    returns = np.random.default_rng(1).standard_t(5, (RETURNS // symbols, symbols)) * 1e-3
    order = np.arange(RETURNS)
    return Ticks(
        [f"SIM-{number}" for number in range(symbols)],
        (order % symbols).astype(np.int32),
        order // symbols * MINUTE,
        100 * np.exp(returns.cumsum(axis=0)).ravel(),
        np.zeros(RETURNS, np.uint8),
    )


def seconds_a_return(model: str, ticks: Ticks) -> float:
    """With three levels, and with the rolling statistics and alerts formatted."""
    engine = Engine(EngineSettings(model=model))
    engine.advance(ticks[:0])
    started = time.perf_counter()
    for start in range(0, len(ticks), BATCH):
        output = engine.advance(ticks[start : start + BATCH])
        _ = output.forecasts(), output.alerts
    return (time.perf_counter() - started) / len(ticks)


def arch_seconds_a_return(steps: int = 100) -> float:
    """One more forecast from a GJR-GARCH on 2,000 returns, with no refit."""
    returns = np.random.default_rng(1).standard_t(5, 2000 + steps)
    parameters = arch_model(returns[:2000], o=1).fit(disp="off").params
    started = time.perf_counter()
    for step in range(steps):
        arch_model(returns[step : 2000 + step], o=1).fix(parameters).forecast()
    return (time.perf_counter() - started) / steps


def main() -> None:
    peer = arch_seconds_a_return()
    print(f"arch's GJR-GARCH, one more forecast: {peer * 1e6:,.0f} µs")
    print(f"{'model':12} {'symbols':>7} {'µs a return':>12} {'times as fast':>14}")
    for model, symbols in [*((model, 1) for model in MODELS), ("ensemble", 1000)]:
        ticks = simulated_ticks(symbols)
        cost = min(seconds_a_return(model, ticks) for _ in range(REPEATS))
        print(f"{model:12} {symbols:7} {cost * 1e6:12.2f} {peer / cost:14,.0f}")


if __name__ == "__main__":
    main()
