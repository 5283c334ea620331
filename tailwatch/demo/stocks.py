"""The real daily returns that river ships: ten S&P 500 stocks."""

import polars as pl
from river.datasets import SP500Stocks

from tailwatch.files.history import History, history_of_frame

CREDIT = 'Real daily returns of ten US stocks, 2013-2018 ("S&P 500 stock data", as river ships it).'


def daily_stock_returns() -> History:
    wide = pl.read_csv(SP500Stocks().path).drop("next_day_return")  # type: ignore[no-untyped-call]
    long = wide.unpivot(index="date", variable_name="symbol", value_name="percent")
    return history_of_frame(
        long.select("date", "symbol", (pl.col("percent") / 100).log1p().alias("return"))
    )
