"""Symbols and their portfolios together, with no clock: for a replay, and for the Python API."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.alerts.events import EVENT
from monitor.engine.columns import Columns
from monitor.engine.engine import Engine
from monitor.engine.layout import CLOSED_BAR, joined
from monitor.engine.output import Output
from monitor.errors import InputError
from monitor.portfolios.definition import Change, name_clash
from monitor.portfolios.inputs import Input, Timeout
from monitor.portfolios.routing import Router
from monitor.portfolios.status import status_of
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import LATEST


class Desk:
    """Stands in for an engine. The portfolios have the first slots."""

    def __init__(self, settings: EngineSettings) -> None:
        self.settings, self.engine, self.trackers = (
            settings,
            Engine(settings),
            PortfolioTrackers(settings),
        )
        self.symbols = list(self.trackers.names) if settings.portfolios else self.engine.symbols
        self._router = Router(self.engine)

    def advance(self, ticks: Ticks) -> Output:
        """A portfolio waits for a silent member until another ticks its `wait` past the bar."""
        for name in self.settings.portfolios_by_name.keys() & set(ticks.symbols):
            raise InputError(name_clash(name))
        output = self.engine.advance(ticks)
        opened = self._router.open_bars()
        inputs: list[Input] = [*self._router.closed_bars(output), *opened]
        for name, bars in opened:
            members = self.settings.portfolios_by_name[name].members
            slots = [self.engine.slot_of(members[place]) for place in bars["member"].tolist()]
            newest = int(self.engine.bars["time"][slots].max())
            through = newest - self.settings.portfolios_by_name[name].wait - 1
            inputs.append(Timeout(name, through, through))
        return self._merged(output, self.trackers.advance(inputs))

    def finish(self) -> Output:
        output = self.engine.finish()
        inputs: list[Input] = [*self._router.closed_bars(output)]
        inputs += (Timeout(name, LATEST, LATEST) for name in self.trackers.names)
        return self._merged(output, self.trackers.advance(inputs))

    def change(self, change: Change) -> Output:
        return self.trackers.advance([change])

    def slot_of(self, symbol: str) -> int:
        if symbol in self.settings.portfolios_by_name:
            return self.trackers.names.index(symbol)
        return len(self.trackers.names) + self.engine.slot_of(symbol)

    def holder_of(self, symbol: str) -> Engine | PortfolioTracker:
        if symbol in self.settings.portfolios_by_name:
            return self.trackers.tracker(symbol)
        if self.engine.unknown([symbol]):
            raise InputError(f"there is no series or portfolio {symbol!r:.140}")
        return self.engine

    def model_of(self, symbol: str) -> str:
        portfolio = self.settings.portfolios_by_name.get(symbol)
        return (portfolio and portfolio.model) or self.settings.model

    def late_ticks(self) -> int:
        return self.engine.late_ticks()

    def status(self, symbols: Sequence[str]) -> Columns:
        if not self.settings.portfolios:
            return self.engine.status(symbols)
        parts = list(self._statuses(symbols))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[-1]}

    def _statuses(self, symbols: Sequence[str]) -> Iterator[Columns]:
        for name in filter(self.trackers.open.__contains__, symbols):
            if len((columns := status_of(self.trackers.open[name]))["symbol"]):
                yield columns
        columns = self.engine.status(
            [s for s in symbols if s not in self.settings.portfolios_by_name]
        )
        count = len(columns["symbol"])
        yield columns | {
            "unit": np.full(count, "return", object),
            "portfolio": np.full(count, None),
        }

    def _merged(self, of_symbols: Output, of_portfolios: Output) -> Output:
        if not self.settings.portfolios:
            return of_symbols
        self.symbols += self.engine.symbols[len(self.symbols) - len(self.trackers.names) :]
        for records in (of_symbols.rows, of_symbols.events):
            records["slot"] += len(self.trackers.names)
        rows = joined([of_symbols.rows, of_portfolios.rows], CLOSED_BAR)
        events = joined([of_symbols.events, of_portfolios.events], EVENT)
        return Output(rows, events, of_symbols.late, self.symbols, self.settings)
