"""The pipeline, fed one tick at a time."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from time import time_ns
from typing import Any

from consumers.wire.rows import rows_as_dicts
from monitor.horizons.horizon import Horizon
from monitor.pipeline.events import CatchUp, End
from monitor.portfolios.ahead import risk_ahead
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL, DEFAULT_WINDOW, EngineSettings
from monitor.ticks import Ticks
from tailwatch.api.arguments import checked_ticks
from tailwatch.api.questions import Questions
from tailwatch.api.trading import Trading
from tailwatch.api.update import Update
from tailwatch.settings.loading import settings_from_arguments


class Monitor(Trading, Questions):
    """Forecast and alert in your own process, one tick at a time, with the state in memory.

    It gives the same forecasts and alert ids as `replay` and `tailwatch run`. It has no thread and
    no timers: a bar closes at its symbol's first tick of a later bar, or at `close_bars`. A series
    has its first forecast after 200 returns.

    A portfolio goes on without a member that falls a minute behind the others. It waits for one
    that it holds and has not heard from yet, so members' histories may be fed one after another.

    Parameters
    ----------
    bar : str or timedelta, default "1m"
        The length of a bar, such as "10s" or "1d". Forecasts are for one bar ahead.
    model : str, default "ensemble"
        The model, such as "ensemble", "garch" or "riskmetrics". See docs/choosing.md.
    weights : str or Path, optional
        A file from `tailwatch fit`, whose trained networks new series start from.
    levels : sequence of float, default (0.99, 0.975, 0.95)
        The confidence levels of VaR and ES, up to eight.
    window : int, default 250
        How many of the latest forecasts the rolling statistics cover.
    calendar : str, optional
        The exchange whose sessions all symbols follow, such as "XNYS". Ticks and expiries on days
        whose holidays it does not know give one `UserWarning`.
    calendars : mapping of str to str, optional
        Calendars by symbol or pattern, such as `{"*.DE": "XETR"}`.
    day_ends : str, optional
        When each day ends, such as "17:00 America/New_York". By default a day ends at its
        calendar's close, or without a calendar at midnight UTC.
    sides : {"long", "both"}, default "long"
        With "both", each symbol also has a short position's VaR and ES, and alerts on rises.
    actions : sequence of mappings, optional
        Splits and dividends, each like `{"symbol": "AAPL", "time": "2020-08-31", "split": 4}`.
    stale_after : str or timedelta, default "learned"
        The silence after which a feed counts as stale, or "never".
    instruments : mapping of str to mapping, optional
        The `limits`, `currency`, `multiplier`, `future` and `tags` of a symbol or a pattern, like
        `{"BTC*": {"limits": {"day_loss": 0.05}}}`. See docs/limits.md and docs/firms.md.
    currencies : mapping of str to str, optional
        The symbol that quotes each exchange rate, like `{"EURUSD": "EURUSD=X"}`.
    portfolios : mapping of str to mapping, optional
        Portfolios by name, like `{"tech": {"positions": {"AAPL": 100}, "limits": {"var": 500}}}`.
        See docs/portfolios.md.
    scenarios : mapping of str to mapping, optional
        Stress tests by name, like `{"crash": {"shocks": {"SPY": -0.2}, "correlated": True}}` or
        `{"covid": {"day": "2020-03-16"}}`.
    timezone : str, optional
        The zone of times that have no offset, such as "America/New_York". By default UTC.
    max_symbols : int, default 100000
        A tick of one more symbol than this raises `InputError`.

    Raises
    ------
    InputError
        If a setting cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> monitor = Monitor(bar="1m", model="riskmetrics")
    >>> prices = 100 * np.exp(np.random.default_rng(1).normal(0, 0.001, 300).cumsum())
    >>> for minute, price in enumerate(prices):
    ...     update = monitor.update("SIM", 1_767_600_000 + 60 * minute, price)
    >>> alert = monitor.update("SIM", 1_767_618_000, 0.95 * prices[-1]).alerts[-1]
    >>> alert.kind, alert.severity
    ('touch', 'critical')
    """

    def __init__(
        self,
        *,
        bar: str | timedelta = "1m",
        model: str = DEFAULT_MODEL,
        weights: str | Path | None = None,
        levels: Sequence[float] = DEFAULT_LEVELS,
        window: int = DEFAULT_WINDOW,
        calendar: str | None = None,
        calendars: Mapping[str, str] | None = None,
        day_ends: str | None = None,
        sides: str = "long",
        actions: Sequence[Mapping[str, Any]] = (),
        stale_after: str | timedelta = "learned",
        instruments: Mapping[str, Mapping[str, Any]] | None = None,
        currencies: Mapping[str, str] | None = None,
        portfolios: Mapping[str, Mapping[str, Any]] | None = None,
        scenarios: Mapping[str, Mapping[str, Any]] | None = None,
        timezone: str | None = None,
        max_symbols: int = EngineSettings.max_symbols,
    ) -> None:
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
            stale_after=stale_after,
            instruments=instruments,
            currencies=currencies,
            portfolios=portfolios,
            scenarios=scenarios,
            timezone=timezone,
            max_symbols=max_symbols,
        )
        super().__init__(settings)
        self._warn_of_calendars()

    def update(
        self,
        symbol: str,
        time: date | str | float,
        price: float | None = None,
        *,
        bid: float | None = None,
        ask: float | None = None,
        log_return: float | None = None,
        split: float | None = None,
        dividend: float | None = None,
        open: float | None = None,
        high: float | None = None,
        low: float | None = None,
        size: float | None = None,
        id: str | int | None = None,
    ) -> Update:
        """Take a tick, a split or a dividend.

        Parameters
        ----------
        symbol : str
            The instrument. A new one gets a series of its own.
        time : datetime, date, str or float
            A datetime, a date, ISO 8601 text, or an epoch number in s, ms, µs or ns.
        price : float, optional
            The last price. Give this, or `bid` and `ask`, or `log_return`.
        bid, ask : float, optional
            A quote, whose mid is used.
        log_return : float, optional
            The log return since the symbol's last tick.
        split : float, optional
            From `time` on, each share is this many.
        dividend : float, optional
            From `time` on, a share trades without a dividend of this amount.
        open, high, low : float, optional
            Of a candle, whose close is `price`.
        size : float, optional
            A trade's size, or a candle's volume.
        id : str or int, optional
            A trade's id. A tick with the id, time and price of a recent one is a repeat.
            Any of these five that cannot be used is left out, with one warning in the log.

        Returns
        -------
        Update
            The forecasts of the bars that the tick closed, the days that it ended, and the alerts.

        Raises
        ------
        InputError
            If the tick cannot be used, or leaps more than a year past both the clock and the
            symbol's last tick. Nothing changes.

        Examples
        --------
        >>> monitor = Monitor(bar="1m", model="riskmetrics")
        >>> monitor.update("SPY", "2026-01-05T14:30:10Z", 591.2).forecasts
        []
        >>> [closed] = monitor.update("SPY", "2026-01-05T14:31:02Z", bid=590.9, ask=591.1).forecasts
        >>> closed["time"], closed["price"]
        ('2026-01-05T14:31:00Z', 591.2)
        """
        now = time_ns() // 1000
        pipeline = self._pipeline
        quote = {"price": price, "bid": bid, "ask": ask, "return_": log_return}
        given = {**quote, "open": open, "high": high, "low": low, "size": size, "id": id}
        ticks = checked_ticks(
            self._zone, now, symbol=symbol, time=time, split=split, dividend=dividend, **given
        )
        self._process(Ticks.of_one_record(ticks, now), CatchUp(waits_for_backfill=True))
        if pipeline.trackers.open and not pipeline.liveness.is_history(ticks[-1].time, now):
            self._process(*pipeline.portfolio_timers.timeouts(now))
        self._warn_of_calendars()
        return self._report()

    def close_bars(self) -> Update:
        """Close every open bar, as the end of a file does.

        Returns
        -------
        Update
            The forecasts of those bars, the days that end with them, and the alerts.

        Examples
        --------
        >>> monitor = Monitor(bar="1m", model="riskmetrics")
        >>> _ = monitor.update("SPY", "2026-01-05T14:30:10Z", 591.2)
        >>> [row["time"] for row in monitor.close_bars().forecasts]
        ['2026-01-05T14:31:00Z']
        """
        self._process(End())
        return self._report()

    def status(self) -> dict[str, dict[str, Any]]:
        """Say where each symbol and portfolio stands now.

        Returns
        -------
        dict of str to dict
            By name, the record that `tailwatch status --json` prints: the latest `price`, the
            next bar's `var_99` and `es_99`, the rolling statistics, today's `day_return`, and the
            one-day `day_var_99` and `day_es_99`. See docs/records.md.

        Examples
        --------
        >>> monitor = Monitor(model="riskmetrics")
        >>> _ = monitor.update("SPY", "2026-01-05T14:30:10Z", 591.2)
        >>> status = monitor.status()["SPY"]
        >>> status["price"], status["var_99"] is None
        (591.2, True)
        """
        self._process(CatchUp())
        return {row["symbol"]: row for row in rows_as_dicts(self._pipeline.series.status())}

    def horizon(self, symbol: str, horizon: str, *, seed: int = 0) -> dict[str, Any]:
        """Simulate VaR and ES over more than one bar, from the last bar that closed.

        Parameters
        ----------
        symbol : str
            A symbol or a portfolio.
        horizon : str
            A length like "1h" or "10d", or with a calendar "close". One of a day or more is
            simulated by the model of days, and "1d" gives `day_var_99`.
        seed : int, default 0
            The seed of the simulation.

        Returns
        -------
        dict
            `var_99`, `es_99` and so on, with the `bars` and `paths` that were simulated. It has a
            `warning` if it reaches days whose holidays the calendar does not know.

        Raises
        ------
        InputError
            If the series is unknown or still warming up, or the horizon takes over 5,000 steps.

        Examples
        --------
        >>> monitor = Monitor(bar="1d", model="riskmetrics")
        >>> for day in range(300):
        ...     _ = monitor.update("SIM", 1e9 + 86_400 * day, log_return=0.01 * (day % 3 - 1))
        >>> monitor.horizon("SIM", "10d")["bars"]
        10
        """
        self._process(CatchUp())
        holder = self._pipeline.series.holder_of(symbol)
        ahead = risk_ahead(holder, symbol, Horizon.of(horizon), seed=seed)
        if "warning" in ahead:
            warnings.warn(ahead["warning"], stacklevel=2)
        return ahead

    def _warn_of_calendars(self) -> None:
        for warning in self._pipeline.calendar_warnings.take_new():
            warnings.warn(warning, stacklevel=3)
