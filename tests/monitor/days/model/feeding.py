"""Simulated days for the model, whose true σ is known."""

import math

import numpy as np

from monitor.compiling import kernel
from monitor.days import model

SIGMA = 0.01


def new_state():
    state = np.zeros(1, model.STATE)[0]
    model.start(state)
    return state


def bars_of(sigmas, bars=24, seed=0):
    """A row of normal returns for each day."""
    noise = np.random.default_rng(seed).standard_normal((len(sigmas), bars))
    return noise * np.asarray(sigmas)[:, None] / math.sqrt(bars)


def steady(days, bars=24, seed=0):
    return bars_of(np.full(days, SIGMA), bars, seed)


def wandering_sigmas(days, seed=0):
    logs = np.zeros(days)
    for day, shock in enumerate(np.random.default_rng(seed + 100).normal(0, 0.15, days - 1)):
        logs[day + 1] = 0.96 * logs[day] + shock
    return SIGMA * np.exp(logs)


def observe(state, log_return, share, *, date=0, guess=math.nan, suspect=False, undone=False):
    piece = model.Piece(date, log_return, math.nan, share, guess, share == 1, suspect, undone)
    model.observe(state, piece)


def var_of(state, tail=0.01):
    return model.sigma(state) * model.risk(state, tail, False)[0]


def feed(state, returns, first_date=0, guess=math.nan):
    """Gives for each day the 99% VaR before and after its close. One bar a day is daily history."""
    var = np.empty((len(returns), 2))
    _feed(state, returns, first_date, guess, var)
    return var


@kernel
def _feed(state, returns, first_date, guess, var):
    days, bars = returns.shape
    for day in range(days):
        date = first_date + day
        total = 0.0
        for value in returns[day]:
            total += value
            piece = model.Piece(date, value, math.nan, 1 / bars, guess, bars == 1, False, False)
            model.observe(state, piece)
        var[day, 0] = model.sigma(state) * model.risk(state, 0.01, False)[0]
        model.close(state, date, total, 1)
        var[day, 1] = model.sigma(state) * model.risk(state, 0.01, False)[0]
