"""One more return in `tailwatch replay`, beside arch and river: `python -m benchmarks.replay`.

The real command reads a CSV of one symbol's simulated one-minute bars and prints its backtest.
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


def write_bars(path: Path, count: int) -> None:
    import polars as pl

    from benchmarks.simulated import bar_ticks

    ticks = bar_ticks(1, count, start=0)
    times = pl.Series(ticks.time).cast(pl.Datetime("us", "UTC")).dt.to_string("%FT%TZ")
    pl.DataFrame({"time": times, "price": ticks.value}).write_csv(path)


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
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as elsewhere,
    ):
        paths = [Path(folder, f"SIM-{count}.csv") for count in counts]
        list(elsewhere.map(write_bars, paths, counts))
        cost_of("compile")
        for _ in range(_ROUNDS):
            rounds.append([cost_of("replay", path) for path in paths])
            theirs.append(elsewhere.submit(peers).result())
    ours = [
        (long.processor_seconds - short.processor_seconds) / (9 * rows) for _, short, long in rounds
    ]
    print(f"one more return in replay: {median(ours) * 1e6:.2f} µs")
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
