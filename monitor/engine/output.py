"""What one batch of ticks gave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from monitor.alerts.alert import Alert, alert_of
from monitor.alerts.events import EVENT
from monitor.alerts.messages import Event
from monitor.compiling import Records
from monitor.engine.columns import Columns, forecast_columns, judged_columns, rolling_columns
from monitor.engine.layout import CLOSED_BAR, joined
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

    @classmethod
    def joined(cls, outputs: Sequence[Self]) -> Self:
        """Of one engine, in order."""
        if len(outputs) == 1:
            return outputs[0]
        rows, events = (
            joined([o.rows for o in outputs], CLOSED_BAR),
            joined([o.events for o in outputs], EVENT),
        )
        return replace(outputs[-1], rows=rows, events=events, late=sum(o.late for o in outputs))

    def forecasts(self, *, rolling: bool = True) -> Columns:
        """One row for each closed bar."""
        rows, levels = self.rows, self.settings.levels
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
