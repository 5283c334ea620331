"""Loading the machine code that portfolios need, before the first tick does."""

import dataclasses

import numpy as np

from monitor.engine import news
from monitor.portfolios.definition import Change, Portfolio
from monitor.portfolios.inputs import EVERY_PORTFOLIO, Timeout
from monitor.portfolios.options.residuals import draws_of
from monitor.portfolios.options.terms import MODEL, Option
from monitor.portfolios.risk.scenarios import matrices_of
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import EngineSettings
from monitor.times import LATEST


def load_machine_code(settings: EngineSettings, *, with_default: bool = False) -> None:
    """Blocks. It runs a made-up portfolio for each model that the settings have.

    `with_default` adds that of a portfolio which may yet be made through the API.
    """
    models = [portfolio.model for portfolio in settings.portfolios] + [None] * with_default
    made_up = [Portfolio(f"-{one}", "money", ("",), (1.0,), (1.0,), one) for one in set(models)]
    if not made_up:
        return
    if any(portfolio.options for portfolio in settings.portfolios):
        put = Option("put", "", "put", 1.0, 1000 * settings.bar, 1.0, 1.0, 0.2)
        made_up.append(Portfolio("options", "money", ("",), (1.0,), (1.0,), MODEL, options=(put,)))
        draws_of("gpd", np.linspace(-1, 1, 200) ** 3)
    trackers = PortfolioTrackers(dataclasses.replace(settings, portfolios=tuple(made_up)))
    bars = np.zeros(2, news.BAR)
    bars["split"] = bars["close"]["price"] = 1.0
    bars["close"]["end"] = bars["close"]["time"] = [settings.bar, 2 * settings.bar]
    for name in ("factor", "next_factor"):
        bars["close"]["risk"][name] = 1.0
    quotes = np.array([(0, 1, 2 * settings.bar - 1, 2 * settings.bar, 1, 0, 1, 1)], news.QUOTE)
    trackers.advance([news.News([""], bars, quotes), Timeout(EVERY_PORTFOLIO, LATEST, LATEST)])
    for portfolio in made_up:
        trackers.instruct(Change(portfolio.name, {"": 2.0}, 0, is_immediate=True))
        tracker = trackers.open[portfolio.name]
        tracker.end_day()
        now = tracker.alignment.now()
        matrices_of(trackers.logs.arrays, tracker.forecaster.members_at(now, 0), np.ones(1, bool))
