"""The real daily returns that river ships: ten S&P 500 stocks."""

import polars as pl
from river.datasets import SP500Stocks

from tailwatch.files.history import History, ReadOptions, history_of_frame

CREDIT = 'Real daily returns of ten US stocks, 2013-2018 ("S&P 500 stock data", as river ships it).'


def daily_stock_returns() -> History:
    wide = pl.read_csv(SP500Stocks().path).drop("next_day_return")  # type: ignore[no-untyped-call]
    return history_of_frame(wide, ReadOptions(wide=True, return_unit="simple-percent"))
