"""One more return in `tailwatch replay`, beside arch and river: `python -m benchmarks.replay`.

The real command reads a CSV of one symbol's simulated one-minute bars and prints its backtest.
Times are processor time over all threads, and the median of three rounds.
"""

import argparse
import multiprocessing
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.commands import cost_of

_ROUNDS = 3
_FEW = 1000


def write_bars(path: Path, count: int) -> None:
    import polars as pl

    from benchmarks.simulated import bar_ticks

    ticks = bar_ticks(1, count, start=0)
    times = pl.Series(ticks.time).cast(pl.Datetime("us", "UTC")).dt.to_string("%FT%TZ")
    pl.DataFrame({"time": times, "price": ticks.value}).write_csv(path)


def peers() -> tuple[float, float]:
    from benchmarks.online_peers import arch_seconds, river_seconds

    return arch_seconds(), river_seconds()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="and ten times as many")
    rows = parser.parse_args().rows
    counts, rounds = (_FEW, rows, 10 * rows), []
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as elsewhere,
    ):
        paths = [Path(folder, f"SIM-{count}.csv") for count in counts]
        list(elsewhere.map(write_bars, paths, counts))
        cost_of("compile")
        for _ in range(_ROUNDS):
            costs = [cost_of("replay", path) for path in paths]
            seconds = [cost.processor_seconds for cost in costs]
            memory = [cost.megabytes for cost in costs[1:]]
            rounds.append((*seconds, *memory, *elsewhere.submit(peers).result()))
    start, short, long, small, large, arch, river = map(
        statistics.median, zip(*rounds, strict=True)
    )
    ours = (long - short) / (9 * rows)
    print(f"one more return in replay: {ours * 1e6:.2f} µs")
    print(f"arch's GJR-GARCH: {arch * 1e6:,.0f} µs; {arch / ours:,.0f} times ours (goal: 1,000)")
    print(
        f"river's EWVar and RollingQuantiles: {river * 1e6:.2f} µs; {river / ours:.2f} times ours"
    )
    for count, seconds, megabytes in ((rows, short, small), (10 * rows, long, large)):
        each = (seconds - start) / (count - _FEW)
        print(f"{count:,} rows: {each * 1e6:.2f} µs a return after start-up, {megabytes:.0f} MiB")


if __name__ == "__main__":
    main()
