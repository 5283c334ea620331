"""What a pooled warm start gains on a new symbol: `python -m benchmarks.warm_start FILE...`.

The files are dealt into two halves. Weights are trained on one half up to `--until`, and tried on
the other half after it, so they have seen neither the symbol nor the period. There each run of 500
returns starts afresh as a new symbol. Its last 300 have forecasts. Needs the `train` extra.
"""

import argparse
import dataclasses
from datetime import datetime
from pathlib import Path

import numpy as np

from monitor.engine.engine import Engine
from monitor.models.interface import WARM_UP
from monitor.settings import DEFAULT_LEVELS, EngineSettings
from monitor.ticks import Ticks
from monitor.times import from_datetime
from tailwatch.files.history import open_history
from tailwatch.training.fitting import fit
from tailwatch.training.series import series_in
from tailwatch.training.trainers import TRAINERS

LENGTH = 500


def loss_of(ticks: Ticks, settings: EngineSettings) -> np.ndarray:
    """The pinball loss at each level."""
    engine = Engine(settings)
    rows = np.concatenate([engine.advance(ticks).rows, engine.finish().rows])[WARM_UP + 1 :]
    slack = rows["log_return"][:, None] + rows["judged"]["var"][:, : len(DEFAULT_LEVELS)]
    return (slack * (1 - np.array(DEFAULT_LEVELS) - (slack < 0))).mean(axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="each with one symbol")
    parser.add_argument("--until", type=datetime.fromisoformat, required=True)
    parser.add_argument("--model", action="append", help="repeat it; default: all")
    args = parser.parse_args()
    histories = [open_history([path]) for path in args.files]
    settings = EngineSettings(histories[0].bar)
    earlier = []
    later = []
    for history in histories:
        columns = ((one.symbol, one.time, one.value, one.kind) for one in history.batches())
        ticks = Ticks(history.symbols, *map(np.concatenate, zip(*columns, strict=True)))
        cut = int(np.searchsorted(ticks.time, from_datetime(args.until)))
        earlier.append(list(series_in([ticks[:cut]], settings)))
        later.append([ticks[n : n + LENGTH + 1] for n in range(cut, len(ticks) - LENGTH, LENGTH)])
    print("| Model | Runs | 99% | 97.5% | 95% | Standard error | Runs that gain |")
    print("|---|---|---|---|---|---|---|")
    for model in args.model or ["ensemble", *TRAINERS]:
        cold = dataclasses.replace(settings, model=model)
        ratios = []
        for half in (0, 1):
            pool = [series for own in earlier[half::2] for series in own]
            start = fit(model.replace("ensemble", "recurrent"), pool, 0.2, 0).warm_start
            warm = dataclasses.replace(cold, warm_start=start)
            runs = (run for own in later[1 - half :: 2] for run in own)
            ratios += [np.log(loss_of(run, warm) / loss_of(run, cold)) for run in runs]
        by_level = np.exp(np.mean(ratios, axis=0))
        by_run = np.mean(ratios, axis=1)
        figures = " | ".join(f"{ratio:.3f}" for ratio in by_level)
        error = by_run.std(ddof=1) / np.sqrt(len(by_run))
        gains = np.mean(by_run < 0)
        print(f"| `{model}` | {len(by_run)} | {figures} | {error:.3f} | {gains:.0%} |", flush=True)


if __name__ == "__main__":
    main()
