"""Several books, each opened when it is first fed."""

from collections.abc import Iterable

from monitor.alerts.events import EVENT
from monitor.engine.layout import CLOSED_BAR
from monitor.engine.output import Output
from monitor.portfolios.book import Book, joined
from monitor.portfolios.inputs import Input
from monitor.settings import EngineSettings


class Books:
    def __init__(self, settings: EngineSettings) -> None:
        self.settings = settings
        self.names = list(settings.portfolios_by_name)
        """By slot."""
        self.open: dict[str, Book] = {}

    def book(self, name: str) -> Book:
        if name not in self.open:
            self.open[name] = Book(self.settings.portfolios_by_name[name], self.settings)
        return self.open[name]

    def advance(self, inputs: Iterable[Input]) -> Output:
        """The first call for a model may block to compile it."""
        rows, events = [], []
        for given in inputs:
            closed, raised = self.book(given.portfolio).advance(given)
            closed["slot"] = raised["slot"] = self.names.index(given.portfolio)
            rows.append(closed)
            events.append(raised)
        return Output(joined(rows, CLOSED_BAR), joined(events, EVENT), 0, self.names, self.settings)
