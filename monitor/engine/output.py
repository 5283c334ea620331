"""What one batch of ticks gave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from monitor.alerts.alert import Alert
from monitor.alerts.events import Event
from monitor.alerts.from_events import alert_of
from monitor.compiling import Records
from monitor.engine.columns import Columns, forecast_columns, judged_columns, rolling_columns
from monitor.settings import EngineSettings


@dataclass(frozen=True)
class Output:
    """Closed bars and alerts, each in the order they happened. Formatted only when asked for."""

    rows: Records
    events: Records
    late: int
    symbols: list[str]
    """By slot."""
    settings: EngineSettings
    outcomes: NDArray[np.uint8] | None = None
    """For each tick, one of those in `arrivals`."""

    def forecasts(self, *, rolling: bool = True) -> Columns:
        """One row for each closed bar."""
        rows = self.rows
        levels = self.settings.levels
        if len(rows) < len(self.symbols):
            symbols = np.array([self.symbols[slot] for slot in rows["slot"].tolist()], object)
        else:
            symbols = np.array(self.symbols, object)[rows["slot"]]
        return (
            {"time": rows["time"], "symbol": symbols}
            | judged_columns(rows, levels)
            | forecast_columns(rows["next"], levels, prefix="next_")
            | self._portfolio_columns(symbols)
            | (rolling_columns(rows["counts"], levels) if rolling else {})
        )

    @cached_property
    def alerts(self) -> list[Alert]:
        events = map(Event._make, self.events.tolist())
        return [alert_of(event, self.symbols[event.slot], self.settings) for event in events]

    def _portfolio_columns(self, symbols: Records) -> Columns:
        if not self.settings.portfolios:
            return {}
        units = {portfolio.name: portfolio.unit for portfolio in self.settings.portfolios}
        column = np.array([units.get(symbol, "return") for symbol in symbols], object)
        return {"unit": column, "stale": self.rows["is_stale"]}
