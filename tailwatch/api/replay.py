"""History in, a table of forecasts out."""

import dataclasses
import os
import warnings
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal

import polars as pl

from monitor.errors import InputError
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL, DEFAULT_WINDOW
from tailwatch.files.fills import read_fills
from tailwatch.files.history import ReadOptions, history_of_frame, open_history
from tailwatch.replaying.run import left_out, outputs_of, pipeline_for, replayed_frame
from tailwatch.settings.fields import ReadingSettings
from tailwatch.settings.loading import settings_from_arguments


def replay(
    source: Any,
    *,
    rows: Literal["bars", "days"] = "bars",
    bar: str | timedelta | None = None,
    model: str = DEFAULT_MODEL,
    weights: str | Path | None = None,
    levels: Sequence[float] = DEFAULT_LEVELS,
    window: int = DEFAULT_WINDOW,
    calendar: str | None = None,
    calendars: Mapping[str, str] | None = None,
    day_ends: str | None = None,
    sides: str = "long",
    actions: Sequence[Mapping[str, Any]] = (),
    instruments: Mapping[str, Mapping[str, Any]] | None = None,
    currencies: Mapping[str, str] | None = None,
    portfolios: Mapping[str, Mapping[str, Any]] | None = None,
    fills: Any = None,
    **reading: str | int | bool | None,
) -> pl.DataFrame:
    """Run a history through a model, and return its forecast for every bar or day.

    Each forecast is made before its return is seen, so the table can go straight into
    `tailwatch.backtests`. The rows are those that `tailwatch replay --out` writes. The first use of
    a model compiles it, which can take a minute, and is cached on disk.

    Parameters
    ----------
    source : path, list of paths, or DataFrame
        Files or folders of prices, quotes or returns, or a polars or pandas DataFrame with the same
        columns. The time, symbol and value columns are found by their names and contents.
        docs/files.md lists the formats.
    rows : {"bars", "days"}, default "bars"
        With "days", the table has a row for each finished day, as `tailwatch replay --days` writes.
    bar : str or timedelta, optional
        The length of a bar, such as "5m" or "1d". By default it is chosen from the spacing of the
        rows.
    model : str, default "ensemble"
        The model, such as "ensemble", "garch", "caviar" or "riskmetrics". docs/models.md describes
        them all.
    weights : str or Path, optional
        A file from `tailwatch fit`, whose trained networks the model starts from.
    levels : sequence of float, default (0.99, 0.975, 0.95)
        The confidence levels of VaR and ES, up to eight.
    window : int, default 250
        How many of the latest forecasts the rolling statistics cover, from 2 to 1000.
    calendar : str, optional
        The exchange whose sessions all symbols follow, such as "XNYS".
    calendars : mapping of str to str, optional
        Calendars by symbol or pattern, such as `{"*.DE": "XETR"}`. They take precedence over
        `calendar`.
    day_ends : str, optional
        When each day ends, such as "17:00 America/New_York". By default a day ends at its
        calendar's close, or without a calendar at midnight UTC.
    sides : {"long", "both"}, default "long"
        With "both", each symbol also has a short position's VaR and ES, and alerts on rises.
    actions : sequence of mappings, optional
        Splits and dividends, so that they do not count as losses. Each is like `{"symbol": "AAPL",
        "time": "2020-08-31", "split": 4}`, or has a "dividend".
    instruments : mapping of str to mapping, optional
        The `currency`, `multiplier` and `future` of a symbol or a pattern, like `{"ES":
        {"multiplier": 50, "future": True}}`. See docs/firms.md.
    currencies : mapping of str to str, optional
        The symbol that quotes each exchange rate, like `{"EURUSD": "EURUSD=X"}`.
    portfolios : mapping of str to mapping, optional
        Portfolios by name, such as `{"tech": {"positions": {"AAPL": 100, "MSFT": -50}}}`. Each gets
        rows of its own, with its name as the symbol. See docs/portfolios.md.
    fills : path or DataFrame, optional
        The portfolios' trades, with the columns `time`, `portfolio`, `symbol`, `quantity` and
        `price`, and perhaps `id`, `fee`, `side`, `corrects` and `cancels`. See docs/fills.md.
    **reading
        How to read the source, where it does not say so itself: `time_column`, `symbol_column`,
        `price_column`, `return_column`, `return_unit`, `as_symbol`, `wide`, `day_first`,
        `time_format`, `timezone`, `decimal`, `separator`, `encoding` and `sheet`. Each works as the
        command's flag of that name.

    Returns
    -------
    polars.DataFrame
        One row for each symbol and bar, with `time`, `symbol`, `price` and `return`. `sigma`,
        `var_99`, `es_99` and so on were forecast before that return, and are null during the
        warm-up of 200 returns. `next_var_99` and the like are for the bar after. docs/records.md
        lists every column.

        A row of days has its `day`, the `return` since the close before, and the one-day `var_99`,
        `es_99` and so on as they stood at that close.

    Raises
    ------
    InputError
        If the source cannot be read, or a setting cannot be used.
    TypeError
        If a keyword is not one of those above.

    Warns
    -----
    UserWarning
        If rows were skipped or ticks were late.

    Examples
    --------
    >>> import numpy as np
    >>> from datetime import date
    >>> import polars as pl
    >>> from tailwatch import backtests
    >>> days = pl.date_range(date(2023, 1, 1), date(2024, 12, 31), eager=True)
    >>> log_returns = np.random.default_rng(1).normal(0, 0.01, len(days))
    >>> prices = pl.DataFrame({"date": days, "close": 100 * np.exp(log_returns.cumsum())})
    >>> table = replay(prices, model="riskmetrics", levels=[0.99])
    >>> len(table), table["var_99"].count()
    (731, 530)
    >>> backtests.kupiec(table["return"], table["var_99"], 0.99).rejects()
    False
    """
    if rows not in ("bars", "days"):
        raise InputError(f"rows: {rows!r} is neither 'bars' nor 'days'")
    names = [field.name for field in dataclasses.fields(ReadingSettings)]
    if unknown := sorted(reading.keys() - names):
        raise TypeError(f"replay() got an unexpected keyword argument {unknown[0]!r}")
    settings = settings_from_arguments(
        bar=bar,
        model=model,
        weights=weights,
        levels=levels,
        window=window,
        calendar=calendar,
        calendars=calendars,
        day_ends=day_ends,
        sides=sides,
        actions=actions,
        instruments=instruments,
        currencies=currencies,
        portfolios=portfolios,
        **reading,
    )
    options = ReadOptions(**{name: getattr(settings, name) for name in names})
    sources = [source] if isinstance(source, str | os.PathLike) else source
    if isinstance(sources, list | tuple):
        history = open_history([Path(path) for path in sources], options)
    else:
        history = history_of_frame(source, options)
    trades = read_fills(fills, options)
    pipeline = pipeline_for(history, settings.engine(history.bar), trades)
    table = pl.concat(
        replayed_frame(output.days() if rows == "days" else output.forecasts())
        for output in outputs_of(pipeline, history.batches(), trades)
    )
    for note in left_out(history, pipeline, trades):
        warnings.warn(note, stacklevel=2)
    return table
