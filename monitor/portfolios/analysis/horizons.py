"""A portfolio's risk over a horizon, from its positions now and its members' logs.

A stand-in series learns the history of today's positions and is simulated like a symbol. It tells
how risk grows with time. Its size is set by the portfolio's own forecast for one bar or one day.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, Records, cached, kernel
from monitor.days import model as day_model
from monitor.days.model import averages
from monitor.engine.engine import Engine
from monitor.engine.readings import SimulationStart
from monitor.errors import InputError
from monitor.horizons.forecast import Ahead, look_ahead
from monitor.horizons.horizon import FEWEST_PATHS, Horizon
from monitor.horizons.schedule import Schedule, schedule_of
from monitor.models.interface import WARM_UP
from monitor.portfolios.analysis import past
from monitor.portfolios.analysis.option_sheet import sheet_of
from monitor.portfolios.analysis.sheet import Sheet
from monitor.portfolios.bars.series import ONLY_SERIES
from monitor.portfolios.risk.of_return import OfReturn
from monitor.portfolios.tracker import PortfolioTracker
from monitor.settings import EngineSettings
from monitor.times import DAY, NO_TIME

_MOST_PATTERNS = 20
"""Of the largest members, whose time-of-day factors stand for all."""
_RECENT_DAYS = 5
_FREEDOM = 4


class _StandIn(Engine):
    def __init__(self, settings: EngineSettings, origin: SimulationStart) -> None:
        super().__init__(settings)
        self._origin = origin

    def simulation_start(self, symbol: str) -> SimulationStart:
        return self._origin


def portfolio_ahead(
    tracker: PortfolioTracker, horizon: Horizon, paths: int | None, seed: int
) -> Ahead:
    """In the portfolio's unit."""
    name = tracker.portfolio.name
    if any(tracker.positions.owner(one).options for one in tracker.ledger.accounts):
        raise InputError(
            f"{name} has options, whose risk is forecast for one bar only; ask for a horizon of "
            "other series, or run it on longer bars"
        )
    settings = tracker.series.settings
    origin = tracker.series.simulation_start(name)
    risk = tracker.limits_now()
    if origin.closed_to == NO_TIME or not tracker.ledger.bars or np.isnan(risk.bar["sigma"][0]):
        raise InputError(f"{name} is still warming up")
    schedule = schedule_of(origin, settings.bar, horizon)
    [first] = risk.bar if schedule.dates is None else risk.day
    var, es = (first[figure][: len(settings.levels)] for figure in ("var", "es"))
    sheet = sheet_of(tracker)
    is_money = tracker.positions.is_money
    scale = float(sheet.valued.gross[0]) if is_money else 1.0
    if not var[0] * scale > 0:
        end = int(schedule.ends[-1])
        return Ahead(origin.closed_to, end, schedule.bars, paths or FEWEST_PATHS, var, es)
    if schedule.dates is None:
        engine, stretch = _of_bars(sheet, origin, schedule, var[0] / scale)
    else:
        engine, stretch = _of_days(sheet, origin, scale), 1.0
    net_share = float(sheet.exposures.sum()) / scale if is_money else 0.0
    # Stretching each step's return is the same as stretching the total and its compounding.
    ahead = look_ahead(engine, name, horizon, paths, seed, net_share * stretch)
    if len(schedule.ends) == 1:
        return ahead._replace(var=var, es=es)
    return ahead._replace(var=ahead.var * stretch * scale, es=ahead.es * stretch * scale)


def _of_bars(
    sheet: Sheet, origin: SimulationStart, schedule: Schedule, var: float
) -> tuple[Engine, float]:
    """Also gives what its returns must be multiplied by. `var` is the next bar's, as a return."""
    positions = sheet.positions
    is_own = isinstance(sheet.forecaster, OfReturn)
    name = sheet.forecaster.model_name if is_own else positions.settings.model
    learner = OfReturn(positions.settings, name, positions.alignment, is_money=positions.is_money)
    learner.forecast(sheet.now, sheet.valued.weights[0])
    model = learner.model
    if np.isnan(model.standing(ONLY_SERIES)["sigma"][0]):  # The history is too short.
        draws = np.random.default_rng(0).standard_t(_FREEDOM, 2 * WARM_UP)
        model.learn(draws * var / -np.quantile(draws, learner.tails[0]), np.zeros(0))
    learned = model.simulation_start(model.symbols[0]).learned
    learned["series"]["seasons"] = origin.learned["series"]["seasons"]
    engine = _StandIn(model.settings, origin._replace(learned=learned))
    is_flat = is_own and model.model.is_baseline
    factors = np.ones(len(schedule.ends)) if is_flat else _factors_at(sheet, schedule.ends)
    growth = np.linalg.norm(factors / factors[0]) / np.linalg.norm(schedule.scales)
    own_var = float(model.standing(ONLY_SERIES)["var"][0, 0])
    return engine, float(growth * var / own_var) if own_var > 0 else 1.0


def _factors_at(sheet: Sheet, ends: Records) -> Floats:
    """The members' mean time-of-day factor in each coming bar, as it has lately been then.

    One with no bars at that time of day has 0. If none has any, the bar is a usual one.
    """
    alignment = sheet.positions.alignment
    risk = sheet.marks["risk"]
    sigmas = np.nan_to_num(risk["next_sigma"] / risk["next_factor"]) * risk["has_history"]
    sizes = np.abs(sheet.valued.weights[0]) * sigmas
    largest = np.argsort(-sizes, kind="stable")[:_MOST_PATTERNS]
    clocks, places = np.unique(ends % DAY, return_inverse=True)
    factors = np.zeros((len(largest), len(clocks)))
    for row, slot in zip(factors, alignment.slots[largest].tolist(), strict=True):
        own_clocks = alignment.logs.bars.of(slot, "ends") % DAY
        own = alignment.logs.bars.of(slot, "factors")
        for place in np.flatnonzero(np.isin(clocks, own_clocks)).tolist():
            row[place] = np.median(own[own_clocks == clocks[place]][-_RECENT_DAYS:])
    factors = factors[:, places]
    outlooks = sheet.members.outlooks[largest]
    factors[:, 0] = outlooks["factor"] * (outlooks["sigma"] > 0)
    means = sizes[largest] @ factors / (sizes[largest].sum() or 1.0)
    return np.where(means > 0, means, 1.0)


def _of_days(sheet: Sheet, origin: SimulationStart, scale: float) -> Engine:
    positions = sheet.positions
    returns = past.days_of(positions.alignment.logs, positions.alignment.slots).returns
    # Days that most of it lacks would pass for calm ones.
    weights = sheet.valued.weights[0]
    is_known = ~np.isnan(returns) @ np.abs(weights) > np.abs(weights).sum() / 2
    gains = sheet.forecaster.as_returns(np.nan_to_num(returns[is_known]) @ weights)
    days = origin.learned["series"]["days"]
    days["sigma"] /= scale
    _learn_days(days["model"], gains, float(days["sigma"]))
    settings = positions.settings
    return _StandIn(EngineSettings(settings.bar, "riskmetrics", settings.levels), origin)


@cached
@kernel
def _learn_days(state: Record, returns: Floats, sigma: float) -> None:
    """Only the averages, which are then scaled to give this σ."""
    path = state.now.averages
    for value in returns:
        averages.learn(path, value, value * value, 1.0, True)
    if path.volatilities[-1] > 0 and math.isfinite(sigma):
        averages.rescale(path, sigma / day_model.sigma_after(state, path, 0.0))
    else:
        path.days = 0.0
