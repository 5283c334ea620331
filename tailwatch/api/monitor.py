"""The engine, fed one tick at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from consumers.wire.rows import rows_as_dicts
from monitor.alerts.alert import Alert
from monitor.engine.output import Output
from monitor.horizons.horizon import Horizon
from monitor.portfolios import analysis
from monitor.portfolios.ahead import risk_ahead
from monitor.portfolios.definition import Change
from monitor.portfolios.desk import Desk
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL, DEFAULT_WINDOW
from monitor.ticks import Ticks
from tailwatch.api.arguments import checked_ticks
from tailwatch.settings.loading import settings_from_arguments


@dataclass(frozen=True)
class Update:
    forecasts: list[dict[str, Any]]
    """A forecast record for each bar that closed, as on the forecasts topic."""
    alerts: list[Alert]
    late: bool
    """The tick was left out, since its bar had closed."""


class Monitor:
    """Watches any number of symbols in memory. It has no clock: a bar closes at its symbol's
    first tick of a later bar, or at `close_bars`.

    >>> monitor = Monitor(bar="1m")
    >>> monitor.update("SPY", "2026-01-05T14:30:10Z", 591.2).forecasts
    []
    >>> [closed] = monitor.update("SPY", "2026-01-05T14:31:02Z", 591.0).forecasts
    >>> closed["time"], closed["price"]
    ('2026-01-05T14:31:00Z', 591.2)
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
        actions: Sequence[Mapping[str, Any]] = (),
        stale_after: str | timedelta = "learned",
        portfolios: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        settings = settings_from_arguments(
            bar=bar,
            model=model,
            weights=weights,
            levels=levels,
            window=window,
            calendar=calendar,
            calendars=calendars,
            actions=actions,
            stale_after=stale_after,
            portfolios=portfolios,
        )
        self._desk = Desk(settings.engine())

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
    ) -> Update:
        """Take a tick, split or dividend. An unusable one raises `InputError`, changing nothing.

        `time` is a datetime (UTC if it has no zone), a date, ISO 8601 text or an epoch number.
        """
        quote = {"price": price, "bid": bid, "ask": ask, "return_": log_return}
        ticks = checked_ticks(symbol=symbol, time=time, split=split, dividend=dividend, **quote)
        return _update_of(self._desk.advance(Ticks.of(ticks)))

    def close_bars(self) -> Update:
        """Close every open bar, as the end of a file does."""
        return _update_of(self._desk.finish())

    def status(self) -> dict[str, dict[str, Any]]:
        """Where each symbol stands now, as `tailwatch status --json` has it."""
        rows = rows_as_dicts(self._desk.status(self._desk.symbols))
        return {row["symbol"]: row for row in rows}

    def horizon(self, symbol: str, horizon: str, *, seed: int = 0) -> dict[str, Any]:
        """VaR and ES of a symbol or portfolio over `1h`, `10d` or to the `close`, by simulation."""
        return risk_ahead(self._desk.holder_of(symbol), symbol, Horizon.of(horizon), seed=seed)

    def hold(self, portfolio: str, holdings: Mapping[str, float]) -> Update:
        """Set some members' positions or weights. The portfolio's risk follows at once."""
        tracker = self._desk.trackers.tracker(portfolio)
        checked = tracker.portfolio.checked(holdings, "the holding")
        time = tracker.alignment.closed_to if tracker.ledger.bars else 0
        return _update_of(self._desk.change(Change(portfolio, checked, time, is_immediate=True)))

    def contributions(self, portfolio: str) -> dict[str, Any]:
        """Each position, with its part of VaR and ES."""
        return analysis.breakdown(self._desk.trackers.tracker(portfolio))

    def what_if(self, portfolio: str, trades: Mapping[str, float]) -> dict[str, Any]:
        """The risk once these amounts are added to the holdings. Nothing is changed."""
        return analysis.what_if(self._desk.trackers.tracker(portfolio), trades)

    def stress(self, portfolio: str, shocks: Mapping[str, float]) -> dict[str, Any]:
        """The loss if prices move by these simple returns, by symbol or pattern."""
        return analysis.stress(self._desk.trackers.tracker(portfolio), shocks)


def _update_of(output: Output) -> Update:
    rows = rows_as_dicts(output.forecasts()) if len(output.rows) else []
    return Update(rows, output.alerts, output.late > 0)
