"""Several portfolios, each opened when it is first fed."""

from collections.abc import Iterable

import numpy as np

from monitor.alerts.events import EVENT
from monitor.days.layout import FINISHED_DAY
from monitor.engine.layout import CLOSED_BAR, joined
from monitor.engine.output import Output
from monitor.errors import InputError
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.inputs import CLOSED, MEMBER_BAR, Bars, Input
from monitor.portfolios.options.residuals import draws_of
from monitor.portfolios.options.terms import MODEL, Option
from monitor.portfolios.options.tracker import OptionsTracker, tracker_of
from monitor.portfolios.tracker import PortfolioTracker
from monitor.settings import EngineSettings


class PortfolioTrackers:
    def __init__(self, settings: EngineSettings) -> None:
        self.settings = settings
        self.names = list(settings.portfolios_by_name)
        """By slot."""
        self.open: dict[str, PortfolioTracker] = {}

    def tracker(self, name: str) -> PortfolioTracker:
        if name not in self.settings.portfolios_by_name:
            raise InputError(f"there is no portfolio {name!r:.140}")
        if name not in self.open:
            self.open[name] = tracker_of(self.settings.portfolios_by_name[name], self.settings)
        return self.open[name]

    def compile(self) -> None:
        """Blocks until the machine code for every portfolio's model is loaded."""
        bars = np.array([(0, 0, 1.0, 0.0, 1.0, CLOSED)], MEMBER_BAR)
        for model in {portfolio.model for portfolio in self.settings.portfolios}:
            tracker = PortfolioTracker(
                Portfolio("", "return", ("",), (1.0,), (1.0,), model), self.settings
            )
            tracker.advance(Bars("", bars))
            tracker.reforecast()
        if any(portfolio.options for portfolio in self.settings.portfolios):
            _compile_pricing(self.settings)

    def announce(self, names: Iterable[str]) -> Output:
        """The alerts on these portfolios' limits and members that have not resolved, once more."""
        events = [
            event._replace(slot=self.names.index(name))
            for name in names
            for event in self.open[name].firing()
        ]
        return Output(joined([], CLOSED_BAR), np.array(events, EVENT), 0, self.names, self.settings)

    def advance(self, inputs: Iterable[Input]) -> Output:
        """The first call for a model may block to compile it."""
        rows = []
        events = []
        days = []
        for given in inputs:
            closed, raised, ended = self.tracker(given.portfolio).advance(given)
            closed["slot"] = raised["slot"] = ended["slot"] = self.names.index(given.portfolio)
            rows.append(closed)
            events.append(raised)
            days.append(ended)
        found = joined(rows, CLOSED_BAR), joined(events, EVENT), 0
        return Output(*found, self.names, self.settings, finished_days=joined(days, FINISHED_DAY))


def _compile_pricing(settings: EngineSettings) -> None:
    """Load the pricer's machine code before the first tick needs it."""
    option = Option("option", "", "call", 1.0, 9 * settings.bar, 1.0, 1.0)
    portfolio = Portfolio("", "money", ("",), (0.0,), (1.0,), MODEL, options=(option,))
    bars = np.array([(0, end, 1.0, 0.0, 1.0, CLOSED) for end in (0, settings.bar)], MEMBER_BAR)
    OptionsTracker(portfolio, settings).advance(Bars("", bars))
    draws_of("gpd", np.arange(200.0))
