"""The engine, fed one tick at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from consumers.wire.rows import rows_as_dicts
from consumers.wire.ticks import TickRecord, tick_of
from monitor.alerts.alert import Alert
from monitor.engine.engine import Engine
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL, DEFAULT_WINDOW
from monitor.ticks import Ticks
from tailwatch.api.arguments import engine_settings


@dataclass(frozen=True)
class Update:
    forecasts: list[dict[str, Any]]
    """A forecast record for each bar that closed, as on the forecasts topic."""
    alerts: list[Alert]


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
    ) -> None:
        self._engine = Engine(engine_settings(bar, model, levels, window))

    def update(
        self,
        symbol: str,
        time: date | str | float,
        price: float | None = None,
        *,
        bid: float | None = None,
        ask: float | None = None,
        log_return: float | None = None,
    ) -> Update:
        """Take one tick. An unusable one raises `InputError` and changes nothing.

        `time` is a datetime (UTC if it has no zone), a date, ISO 8601 text or an epoch number.
        """
        given = time.isoformat() if isinstance(time, date) else time
        tick = tick_of(TickRecord(symbol, given, price, bid, ask, log_return))
        return self._advance(Ticks.of([tick]))

    def close_bars(self) -> Update:
        """Close every open bar, as the end of a file does."""
        return self._advance(self._engine.final_markers())

    def status(self) -> dict[str, dict[str, Any]]:
        """Where each symbol stands now, as `tailwatch status --json` has it."""
        rows = rows_as_dicts(self._engine.status(self._engine.symbols))
        return {row["symbol"]: row for row in rows}

    def _advance(self, ticks: Ticks) -> Update:
        output = self._engine.advance(ticks)
        return Update(rows_as_dicts(output.forecasts()) if len(output.rows) else [], output.alerts)
