"""Forecast quality beside arch: `python -m benchmarks.accuracy [FILE...]`.

With no file, it uses the daily series that arch ships. Each figure is our pinball loss over that of
the best peer for the same series and level, chosen in hindsight: below 1 is better.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from arch.data import nasdaq, sp500, wti

import tailwatch
from benchmarks.garch_peers import refitted_gjr
from monitor.settings import DEFAULT_LEVELS, label_of
from tailwatch import backtests

VAR_COLUMNS = [f"var_{label_of(level)}" for level in DEFAULT_LEVELS]
Peers = dict[str, np.ndarray]
"""Each peer's VaR by bar and level, from the first bar that is scored."""


def arch_series() -> Iterator[pd.DataFrame]:
    for name, prices in (
        ("S&P 500", sp500.load()["Adj Close"]),
        ("NASDAQ", nasdaq.load()["Adj Close"]),
        ("WTI oil", wti.load()["DCOILWTICO"].dropna()),
    ):
        yield pd.DataFrame({"time": prices.index, "symbol": name, "price": prices.to_numpy()})


def tables_of(source: Any, model: str) -> dict[str, pl.DataFrame]:
    table = tailwatch.replay(source, model=model).drop_nulls("return")
    return {symbol: part for (symbol,), part in table.group_by("symbol", maintain_order=True)}


def peers_of(source: Any, refit: int | None) -> dict[str, Peers]:
    """By symbol. One that is too short is left out."""
    baselines = {name: tables_of(source, name) for name in ("riskmetrics", "historical")}
    found = {}
    for symbol, table in baselines["riskmetrics"].items():
        returns = pd.Series(table["return"].to_numpy(), pd.DatetimeIndex(table["time"].to_numpy()))
        is_daily = returns.index.diff().min() >= pd.Timedelta(days=1)
        first, every, window = (1000, 250, 2500) if is_daily else (5000, 2500, 10_000)
        if len(returns) < first + 250:
            print(f"{symbol}: left out, since it has under {first + 250} returns")
            continue
        found[symbol] = {
            name: tables[symbol][first:][VAR_COLUMNS].to_numpy()
            for name, tables in baselines.items()
        }
        tails = 1 - np.array(DEFAULT_LEVELS)
        for seasonal in {False, not is_daily}:
            found[symbol] |= refitted_gjr(
                returns, tails, first, refit or every, window, seasonal=seasonal
            )
    return found


def cases_of(ours: pl.DataFrame, peers: Peers) -> pl.DataFrame:
    """One row for each level of one series."""
    ours = ours.tail(len(peers["riskmetrics"]))
    rows = []
    truth = ours["return"].to_numpy()
    for column, level in enumerate(DEFAULT_LEVELS):
        var = ours[VAR_COLUMNS[column]]
        losses = {
            name: backtests.pinball_loss(truth, peer[:, column], level)
            for name, peer in peers.items()
        }
        best = min(losses, key=losses.__getitem__)
        rows.append(
            {
                "level": level,
                "ratio": backtests.pinball_loss(truth, var, level) / losses[best],
                "best peer": best,
                "rate": (ours["return"] < -var).mean(),
                "kupiec": backtests.kupiec(truth, var, level).p_value > 0.05,
                "conditional": backtests.conditional_coverage(truth, var, level).p_value > 0.05,
            }
        )
    return pl.DataFrame(rows)


def results_for(source: Any, model: str, refit: int | None) -> Iterator[pl.DataFrame]:
    ours = tables_of(source, model)
    for symbol, peers in peers_of(source, refit).items():
        result = cases_of(ours[symbol], peers)
        ratios = "  ".join(f"{ratio:.3f}" for ratio in result["ratio"])
        print(f"{symbol:12} {ratios}  best at 99%: {result['best peer'][0]}", flush=True)
        yield result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--model", default="ensemble")
    parser.add_argument("--refit", type=int, help="bars between the peers' refits")
    args = parser.parse_args()
    print(f"{'':12}", *(f"{label_of(level) + '%':6}" for level in DEFAULT_LEVELS))
    sources = args.files or arch_series()
    results = [r for source in sources for r in results_for(source, args.model, args.refit)]
    if results:
        cases = pl.concat(results)
        print(
            f"geometric mean {np.exp(cases['ratio'].log().mean()):.4f}, "
            f"worst {cases['ratio'].max():.3f}; "
            f"of {len(cases)} cases Kupiec passes {cases['kupiec'].sum()} "
            f"and conditional coverage {cases['conditional'].sum()}"
        )


if __name__ == "__main__":
    main()
