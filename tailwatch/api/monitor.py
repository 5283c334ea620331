"""The engine, fed one tick at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from consumers.wire.rows import rows_as_dicts
from monitor.alerts.alert import Alert
from monitor.engine.engine import Engine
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
        levels: Sequence[float] = DEFAULT_LEVELS,
        window: int = DEFAULT_WINDOW,
        calendar: str | None = None,
        calendars: Mapping[str, str] | None = None,
        actions: Sequence[Mapping[str, Any]] = (),
        stale_after: str | timedelta = "learned",
    ) -> None:
        settings = settings_from_arguments(
            bar=bar,
            model=model,
            levels=levels,
            window=window,
            calendar=calendar,
            calendars=calendars,
            actions=actions,
            stale_after=stale_after,
        )
        self._engine = Engine(settings.engine())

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
        return self._advance(Ticks.of(ticks))

    def close_bars(self) -> Update:
        """Close every open bar, as the end of a file does."""
        return self._advance(self._engine.final_markers())

    def status(self) -> dict[str, dict[str, Any]]:
        """Where each symbol stands now, as `tailwatch status --json` has it."""
        rows = rows_as_dicts(self._engine.status(self._engine.symbols))
        return {row["symbol"]: row for row in rows}

    def _advance(self, ticks: Ticks) -> Update:
        output = self._engine.advance(ticks)
        rows = rows_as_dicts(output.forecasts()) if len(output.rows) else []
        return Update(rows, output.alerts, output.late > 0)
