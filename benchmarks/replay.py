"""One more return in `tailwatch replay`, beside arch and river: `python -m benchmarks.replay`.

The real command reads a CSV of one symbol's simulated one-minute bars and prints its backtest, with
days. It does so again with both sides, and with both sides on candles.
Times are processor time over all threads, and the median of five rounds.
"""

import argparse
import multiprocessing
import operator
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

from benchmarks.commands import cost_of

_ROUNDS = 5
_FEW = 1000


def write_bars(path: Path, count: int, has_range: bool = False) -> None:
    import numpy as np
    import polars as pl

    from benchmarks.simulated import bar_ticks

    ticks = bar_ticks(1, count, start=0)
    times = pl.Series(ticks.time).cast(pl.Datetime("us", "UTC")).dt.to_string("%FT%TZ")
    columns = {"time": times, "close" if has_range else "price": ticks.value}
    if has_range:
        opens = np.append(ticks.value[0], ticks.value[:-1])
        wicks = np.exp(np.random.default_rng(2).exponential(4e-4, (2, count)))
        columns["open"] = opens
        columns["high"] = (np.maximum(opens, ticks.value) * wicks[0]).round(4)
        columns["low"] = (np.minimum(opens, ticks.value) / wicks[1]).round(4)
    pl.DataFrame(columns).write_csv(path)


def one_more_return(short: Path, long: Path, rows: int, *options: str) -> float:
    first, second = (cost_of("replay", path, *options) for path in (short, long))
    return (second.processor_seconds - first.processor_seconds) / (9 * rows)


def peers() -> dict[str, float]:
    from benchmarks.online_peers import arch_seconds, river_seconds

    return {
        "arch's append and forecast (goal: 1,000)": arch_seconds(by_result=False),
        "arch's append, fix and forecast": arch_seconds(by_result=True),
        "river's EWVar and RollingQuantiles": river_seconds(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="and ten times as many")
    rows = parser.parse_args().rows
    counts = (_FEW, rows, 10 * rows)
    rounds = []
    theirs = []
    fuller: dict[str, list[float]] = {"both sides": [], "both sides, on candles": []}
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as elsewhere,
    ):
        paths = [Path(folder, f"SIM-{count}.csv") for count in counts]
        list(elsewhere.map(write_bars, paths, counts))
        candles = [path.with_stem(f"{path.stem}-candles") for path in paths[1:]]
        list(elsewhere.map(write_bars, candles, counts[1:], (True, True)))
        cost_of("compile")
        for _ in range(_ROUNDS):
            rounds.append([cost_of("replay", path) for path in paths])
            for costs, (short, long) in zip(fuller.values(), (paths[1:], candles), strict=True):
                costs.append(one_more_return(short, long, rows, "--sides", "both"))
            theirs.append(elsewhere.submit(peers).result())
    ours = [
        (long.processor_seconds - short.processor_seconds) / (9 * rows) for _, short, long in rounds
    ]
    print(f"one more return in replay: {median(ours) * 1e6:.2f} µs")
    for name, costs in fuller.items():
        ratios = sorted(map(operator.truediv, costs, ours))
        spread = f"from {ratios[0]:.2f} to {ratios[-1]:.2f}"
        print(f"with {name}: {median(ratios):.2f} times that, {spread}")
    for name in theirs[0]:
        seconds = [one[name] for one in theirs]
        ratios = sorted(map(operator.truediv, seconds, ours))
        print(
            f"{name}: {median(seconds) * 1e6:,.2f} µs; {median(ratios):,.2f} times ours, "
            f"from {ratios[0]:,.2f} to {ratios[-1]:,.2f}"
        )
    for place, count in enumerate(counts[1:], 1):
        seconds = median(one[place].processor_seconds - one[0].processor_seconds for one in rounds)
        each = seconds / (count - _FEW)
        peak = median(one[place].megabytes for one in rounds)
        print(f"{count:,} rows: {each * 1e6:.2f} µs a return after start-up, {peak:.0f} MiB")


if __name__ == "__main__":
    main()
