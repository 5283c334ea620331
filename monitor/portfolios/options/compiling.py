"""Loading the pricer's machine code before the first tick needs it."""

import numpy as np

from monitor.portfolios.definition import Portfolio
from monitor.portfolios.inputs import CLOSED, MEMBER_BAR, Bars
from monitor.portfolios.options.residuals import draws_of
from monitor.portfolios.options.terms import MODEL, Option
from monitor.portfolios.options.tracker import OptionsTracker
from monitor.settings import EngineSettings


def compile_pricing(settings: EngineSettings) -> None:
    option = Option("option", "", "call", 1.0, 9 * settings.bar, 1.0, 1.0)
    portfolio = Portfolio("", "money", ("",), (0.0,), (1.0,), MODEL, options=(option,))
    bars = np.array([(0, end, 1.0, 0.0, 1.0, CLOSED) for end in (0, settings.bar)], MEMBER_BAR)
    OptionsTracker(portfolio, settings).advance(Bars("", bars))
    draws_of("gpd", np.arange(200.0))
