"""Options' prices, coverage and cost in a portfolio. `python -m benchmarks.options`.

Coverage is on the last 5,000 days of each series that arch ships, and on a simulated one.
"""

import itertools
import time
from collections.abc import Iterator

import numpy as np
from scipy.stats import norm

from benchmarks.accuracy import arch_series
from monitor.pipeline.events import End, PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios import analysis
from monitor.portfolios.definition import Change, Portfolio
from monitor.portfolios.options.terms import MODEL, Option, Pricing
from monitor.settings import DEFAULT_LEVELS, EngineSettings
from monitor.ticks import Ticks
from monitor.times import DAY
from tailwatch import backtests

DAYS, MONTH, TIMED = 5000, 21, 200
STRATEGIES = {  # Shares, and each option's type, strike over spot, and quantity.
    "sold straddle": (0, [("call", 1, -1), ("put", 1, -1)]),
    "bought straddle": (0, [("call", 1, 1), ("put", 1, 1)]),
    "sold put": (0, [("put", 0.95, -1)]),
    "collar": (1, [("put", 0.95, 1), ("call", 1.05, -1)]),
}


def pipeline_of(options: list[Option], shares: float = 0, residuals: str = "bootstrap") -> Pipeline:
    terms = {"options": tuple(options), "pricing": Pricing(0.03, residuals)}
    tracker = Portfolio("book", "money", ("S",), (shares,), (1.0,), MODEL, **terms)
    return Pipeline(EngineSettings(DAY, "riskmetrics", portfolios=(tracker,)))


def ticks_of(times: np.ndarray, prices: np.ndarray) -> Ticks:
    zeros = np.zeros(len(times), np.int32)
    return Ticks(["S"], zeros, times, prices, zeros.astype(np.uint8))


def simulated() -> tuple[np.ndarray, np.ndarray]:
    """GARCH with Student's t, and not the pricer's parameters."""
    variance, moves = 1e-4, np.random.default_rng(1).standard_t(6, DAYS) * (4 / 6) ** 0.5
    for day in range(DAYS):
        moves[day] *= variance**0.5
        variance = 1e-6 + 0.09 * moves[day] ** 2 + 0.9 * variance
    return np.arange(DAYS) * DAY, 100 * np.exp(moves.cumsum())


def markets() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    yield "simulated", *simulated()
    for table in (table.tail(DAYS) for table in arch_series()):
        times = table["time"].to_numpy("datetime64[us]").astype(np.int64)
        yield table["symbol"].iloc[0], times, table["price"].to_numpy(copy=True)


def errors_from_black_scholes() -> np.ndarray:
    """Over the price at the money, for strikes within two σ."""
    cases = itertools.product([0.1, 0.3, 0.6], [1, 7, 30, 90, 365], np.linspace(-2, 2, 9))
    volatilities, days, scores = np.array(list(cases)).T
    spreads, discounts = volatilities * np.sqrt(days / 365), np.exp(-0.03 * days / 365)
    strikes = np.exp(scores * spreads) / discounts
    options = [
        Option(str(place), "S", "call", strike, int(left) * DAY, 1, 0, volatility)
        for place, (strike, left, volatility) in enumerate(
            zip(strikes, days, volatilities, strict=True)
        )
    ]
    pipeline = pipeline_of(options, residuals="normal")
    pipeline.process([ticks_of(np.zeros(1, np.int64), np.ones(1))])
    pipeline.process([End()])
    exact = norm.cdf(spreads / 2 - scores) - strikes * discounts * norm.cdf(-spreads / 2 - scores)
    found = analysis.breakdown(pipeline.trackers.tracker("book"))["positions"]
    prices = {one["symbol"]: one["price"] for one in found}
    ours = np.array([prices[option.name] for option in options])
    return np.abs(ours - exact) / (2 * norm.cdf(spreads / 2) - 1)


def coverage(times: np.ndarray, prices: np.ndarray, strategy: str) -> Iterator[str]:
    """Each month's options are struck at that day's price, and held to their expiry."""
    (shares, legs), options, changes = STRATEGIES[strategy], [], []
    for day, (kind, strike, held) in itertools.product(range(200, DAYS - MONTH, MONTH), legs):
        name, expiry = f"{kind} {day}", int(times[day + MONTH])
        options.append(Option(name, "S", kind, strike * prices[day], expiry, 1, 0))
        changes.append(Change("book", {name: held}, int(times[day])))
    pipeline = pipeline_of(options, shares)
    for change in changes:
        pipeline.process([PositionChange(change)])
    rows = pipeline.process([ticks_of(times, prices)]).rows
    rows = rows[(rows["slot"] == pipeline.series.slot_of("book")) & ~np.isnan(rows["pit"])]
    for place, level in enumerate(DEFAULT_LEVELS):
        moves, var = rows["log_return"], rows["judged"]["var"][:, place]
        is_rejected = backtests.kupiec(moves, var, level).p_value < 0.05
        yield f"{(moves < -var).mean():6.2%}{' *'[is_rejected]}"


def milliseconds_a_bar(count: int) -> float:
    """The mean, refits included, with a full history."""
    strikes, ticks = np.linspace(80, 120, count), ticks_of(*simulated())
    pipeline = pipeline_of(
        [Option(str(one), "S", "put", one, 1400 * DAY, 1, -1) for one in strikes], 1
    )
    pipeline.process([ticks[:1100]])
    started = time.process_time()
    for bar in range(1100, 1100 + TIMED):
        pipeline.process([ticks[bar : bar + 1]])
    return 1000 * (time.process_time() - started) / TIMED


def main() -> None:
    errors = errors_from_black_scholes()
    print(f"From Black-Scholes: mean {errors.mean():.2%}, worst {errors.max():.2%}")
    for count in (0, 1, 10, 50):
        print(f"{count} options held: {milliseconds_a_bar(count):.1f} ms of CPU a bar", flush=True)
    print("Breaches at", *DEFAULT_LEVELS, "(* where Kupiec's test rejects at 5%)")
    for (name, times, prices), strategy in itertools.product(markets(), STRATEGIES):
        print(f"{name:10} {strategy:16}", *coverage(times, prices, strategy), flush=True)


if __name__ == "__main__":
    main()
