"""Every model's loss, coverage and cost: `python -m benchmarks.models [FILE...]`.

With no file, it uses the daily series that arch ships. The loss is as in `benchmarks.accuracy`:
pinball loss over that of the best peer, as a geometric mean over series and levels.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.accuracy import arch_series, cases_of, peers_of, tables_of
from benchmarks.simulated import bar_ticks
from monitor.engine.engine import Engine
from monitor.models.registry import MODELS
from monitor.settings import EngineSettings


def cost_of(model: str) -> tuple[float, int]:
    """Seconds for a simulated return, refits included, and bytes of a series' state."""
    engine = Engine(EngineSettings(model=model))
    ticks = bar_ticks(1, 30_000)
    engine.advance(ticks[:5000])
    started = time.process_time()
    engine.advance(ticks[5000:])
    seconds = (time.process_time() - started) / (len(ticks) - 5000)
    return seconds, sum(part.nbytes for part in engine.stored_blank)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--model", action="append", help="repeat it; default: all")
    args = parser.parse_args()
    sources = args.files or list(arch_series())
    peers = [peers_of(source, None) for source in sources]
    print("| Model | Loss | Worst at 99% | Breaches at 99% | Kupiec passes | µs a return | KB |")
    print("|---|---|---|---|---|---|---|")
    for model in args.model or MODELS:
        cases = pl.concat(
            cases_of(table, theirs[symbol])
            for source, theirs in zip(sources, peers, strict=True)
            for symbol, table in tables_of(source, model).items()
            if symbol in theirs
        )
        highest = cases.filter(level=0.99)
        (seconds, size) = cost_of(model)
        print(
            f"| `{model}` | {np.exp(cases['ratio'].log().mean()):.3f} "
            f"| {highest['ratio'].max():.3f} | {highest['rate'].mean():.2%} "
            f"| {cases['kupiec'].sum()} of {len(cases)} | {seconds * 1e6:.1f} "
            f"| {size / 1024:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
