"""A portfolio's risk in its own unit: its model's forecast, the cautious part, and the day's."""

from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.layout import scale_forecasts
from monitor.models.registry import JOINT_MODELS
from monitor.portfolios.bars.alignment import Alignment
from monitor.portfolios.bars.lining_up import HELD, Aligned
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.holdings.valuation import Valued
from monitor.portfolios.risk import caution
from monitor.portfolios.risk.forecaster import (
    Forecaster,
    Forecasts,
    mean_factors,
    no_forecasts,
)
from monitor.portfolios.risk.of_members import OfMembers
from monitor.portfolios.risk.of_return import OfReturn
from monitor.portfolios.risk.of_scenarios import OfScenarios, Simulated
from monitor.settings import DEFAULT_MODEL, EngineSettings
from monitor.times import DAY


class Risk(NamedTuple):
    """A row for each time."""

    bar: Records
    day_var: Floats
    """At the highest level."""


def forecaster_of(
    portfolio: Portfolio, settings: EngineSettings, alignment: Alignment
) -> Forecaster:
    model = portfolio.model or settings.model
    other = OfMembers if model in JOINT_MODELS else OfReturn
    kind = {DEFAULT_MODEL: OfScenarios, "fhs": Simulated}.get(model, other)
    return kind(settings, model, alignment, is_money=portfolio.unit == "money")


def completed(
    forecaster: Forecaster, forecasts: Records, bars: Aligned, valued: Valued, is_due: bool
) -> Risk:
    """`forecasts` are the forecaster's, for the last rows of `bars.marks`. They are changed."""
    rows = slice(len(bars.marks) - len(forecasts), None)
    exposures = valued.exposures[rows]
    outlooks = bars.ahead[rows]
    _add_caution(forecaster, forecasts, bars.marks[rows], outlooks, valued, rows, is_due)
    if forecaster.settings.bar >= DAY:  # Its days are its bars.
        return Risk(forecasts, np.full(len(forecasts), np.nan))
    day_var = forecaster.day_vars(bars, exposures)
    if (is_unknown := ~bars.marks["risk"]["has_history"][rows] & (exposures != 0)).any():
        stated = caution.DAY_SIGMA * _row_sums(np.abs(exposures) * is_unknown)
        day_var += caution.var_of(stated, forecaster.tails[0])
    if not forecaster.is_money:
        day_var = -forecaster.as_returns(-day_var)
    # A day is never safer than a usual bar. The night's would make it jump at the close.
    usual_bar = forecasts["var"][:, 0] / np.maximum(mean_factors(outlooks, exposures), 1.0)
    return Risk(forecasts, np.maximum(day_var, usual_bar))


def judged(
    forecaster: Forecaster, forecasts: Forecasts, bars: Aligned, valued: Valued, is_due: bool
) -> None:
    """Complete the forecasts that the bars are judged by, and their PITs, in place."""
    rows = slice(None, -1)
    given = bars.marks[rows], bars.judged, valued, rows, is_due
    is_wider = _add_caution(forecaster, forecasts.judged, *given)
    forecasts.pits[np.isnan(forecasts.judged["sigma"]) | (valued.gross[rows] == 0)] = np.nan
    if is_wider.any():
        gains = valued.gains if forecaster.is_money else forecaster.as_returns(valued.gains)
        forecasts.pits[is_wider] = caution.pits_of(forecasts.judged[is_wider], gains[is_wider])


def _add_caution(
    forecaster: Forecaster,
    forecasts: Records,
    marks: Records,
    outlooks: Records,
    valued: Valued,
    rows: slice,
    is_due: bool,
) -> Records:
    """Also scales them to the portfolio's unit. Gives those that it has replaced."""
    risk = marks["risk"]
    if forecaster.is_money:
        scale_forecasts(forecasts, valued.gross[rows])
    if (
        risk.size
        and (risk["is_warm"] & risk["has_history"]).all()
        and forecasts["sigma"].min() >= 0
    ):
        return np.zeros(len(forecasts), np.bool_)
    exposures = np.abs(valued.exposures[rows])
    is_held = forecaster.alignment.members["role"] == HELD
    is_ready = is_due | (risk["is_warm"] & is_held).any(axis=1)
    if forecaster.needs_warm_member and not is_ready.all():
        forecasts[~is_ready] = no_forecasts(1)
    lacks_model = np.isnan(forecasts["sigma"])
    is_unknown = (~risk["has_history"] | lacks_model[:, None]) & (exposures != 0)
    is_unknown &= (is_ready | ~lacks_model)[:, None]
    if (is_flat := is_ready & lacks_model & ~exposures.any(axis=1)).any():
        forecasts[is_flat] = np.zeros(1, forecasts.dtype)
    if not is_unknown.any():
        return np.zeros(len(forecasts), np.bool_)
    stated = caution.bar_sigma(forecaster.settings.bar) * outlooks["factor"].clip(1.0)
    sigmas = np.where(risk["next_sigma"] > 0, risk["next_sigma"], stated)
    extra = caution.var_of(_row_sums(exposures * sigmas * is_unknown), forecaster.tails[0])
    return caution.widen(forecasts, np.nan_to_num(forecasts["var"][:, 0]) + extra, forecaster.tails)


def _row_sums(values: Floats) -> Floats:
    """In order, so that the result does not depend on how many bars come at once."""
    return np.asarray(values.cumsum(axis=1)[:, -1])
