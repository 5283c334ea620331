"""The papers' own tables, for our models: `python -m benchmarks.papers TABLE FILE`.

scherrer   table 5.1, from daily Dow Jones prices
duffau     table 1, from daily S&P 500 prices
ratz-4.1   from daily GE prices of 2000-2012
ratz-4.2   from daily prices of his six assets
"""

import argparse
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

import tailwatch
from monitor.settings import DEFAULT_LEVELS, label_of
from tailwatch import backtests

SCHERRERS = "arma-garch-normal arma-garch-t density-net-ewma density-net arma-garch-cts ensemble"
Rows = Iterator[list[str]]


def between(table: pl.DataFrame, first: date, last: date) -> pl.DataFrame:
    return table.filter(pl.col("time").dt.date().is_between(first, last))


def scherrer(path: Path) -> Rows:
    yield ["Model", "d0", "d32"]
    for model in SCHERRERS.split():
        table = between(tailwatch.replay(path, model=model), date(1987, 1, 1), date(2008, 12, 31))
        yield [model, *(f"{backtests.pit_distance(table['pit'], power=p):.4f}" for p in (0, 32))]


def duffau(path: Path) -> Rows:
    yield ["Model", *(f"{label_of(level)}%: breaches (Kupiec's ratio)" for level in DEFAULT_LEVELS)]
    for model in ("arma-garch-normal", "recurrent", "ensemble"):
        table = between(tailwatch.replay(path, model=model), date(1997, 10, 13), date(2015, 8, 24))
        returns = table["return"]
        cells = []
        for level in DEFAULT_LEVELS:
            var = table[f"var_{label_of(level)}"]
            ratio = backtests.kupiec(returns, var, level).statistic
            cells.append(f"{(returns < -var).mean():.2%} ({ratio:.1f})")
        yield [model, *cells]


def last_thousand(table: pl.DataFrame) -> list[float]:
    """Breaches, two p-values, and the mean VaR against the earlier returns' own quantile."""
    returns = table["return"].tail(1000)
    var = table["var_99"].tail(1000)
    unconditional = -table["return"].head(-1000).quantile(0.01)
    tests = backtests.kupiec(returns, var, 0.99), backtests.duration(returns, var)
    p_values = (np.nan if test.p_value is None else test.p_value for test in tests)
    return [(returns < -var).sum(), *p_values, var.mean() / unconditional - 1]


def ratz_stock(path: Path) -> Rows:
    yield ["Model", "Breaches", "Kupiec p", "Duration p", "Mean VaR"]
    for model in ("arma-garch-normal", "quantile-net", "sann-caviar", "caviar", "ensemble"):
        breaches, kupiec, duration, change = last_thousand(tailwatch.replay(path, model=model))
        yield [model, f"{breaches}", f"{kupiec:.2f}", f"{duration:.2f}", f"{change:+.1%}"]


def ratz_portfolios(path: Path) -> Rows:
    yield ["Model", "Breaches", "Kupiec rejects", "Duration rejects", "Mean VaR"]
    prices = tailwatch.replay(path, model="riskmetrics").select("time", "symbol", "price")
    symbols = sorted(prices["symbol"].unique())
    prices = prices.filter(pl.len().over("time") == len(symbols))
    weights = np.random.default_rng(0).dirichlet(np.ones(len(symbols)), 50).tolist()
    for model in ("ewma-normal", "sann-caviar", "caviar", "ensemble"):
        portfolios = {
            f"portfolio-{number}": {"weights": dict(zip(symbols, row, strict=True)), "model": model}
            for number, row in enumerate(weights)
        }
        table = tailwatch.replay(prices, model="riskmetrics", portfolios=portfolios)
        breaches, kupiec, duration, change = np.transpose(
            [last_thousand(table.filter(symbol=name)) for name in portfolios]
        )
        shares = (f"{np.mean(p_values < 0.05):.0%}" for p_values in (kupiec, duration))
        yield [model, f"{breaches.mean():.1f}", *shares, f"{change.mean():+.1%}"]


def main() -> None:
    tables = {
        "scherrer": scherrer,
        "duffau": duffau,
        "ratz-4.1": ratz_stock,
        "ratz-4.2": ratz_portfolios,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=tables)
    parser.add_argument("file", type=Path)
    args = parser.parse_args()
    for cells in tables[args.table](args.file):
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
