"""The state of the model of days, and what it is fed."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from monitor.compiling import Record
from monitor.days.model import averages, blocks, dates, tails
from monitor.models.parts import gauss_newton

PATH_FEATURES = len(averages.FIRST_GUESS)
FEATURES = PATH_FEATURES + dates.FEATURES

_FIRST_LEVEL = 1.15  # An average of volatilities, with jumps damped, falls short of σ.

_MOVING = np.dtype(
    [
        ("block", blocks.BLOCK),
        ("averages", averages.AVERAGES),
        # Of the day so far:
        ("share", "<f8"),
        ("variance", "<f8"),
        ("damped_variance", "<f8"),
    ],
    align=True,
)

STATE = np.dtype(
    [
        ("sigma", "<f8"),
        ("guess", "<f8"),  # The bar model's σ for a day.
        ("is_on_whole_days", "?"),
        ("has_only_closes", "?"),  # One for each day.
        ("now", _MOVING),
        ("features", "<f8", FEATURES),
        ("effect_today", "<f8"),  # Of the date, on log σ.
        ("effect_tomorrow", "<f8"),
        # As they stood at the last close:
        ("last_date", "<i8"),
        ("judged_sigma", "<f8"),  # NaN if today is to teach nothing.
        ("dateless_sigma", "<f8"),
        ("expected_size", "<f8"),
        # A jump that may be a wrong print:
        ("before_jump", _MOVING),
        ("bars_in_doubt", "<i8"),
        ("return_in_doubt", "<f8"),
        ("share_in_doubt", "<f8"),
        # What the closes have taught:
        ("lessons", "<i8"),  # Since the measure last changed.
        ("level", "<f8"),
        ("mean_size", "<f8"),
        ("learner", gauss_newton.layout(FEATURES)),
        ("dates", dates.DATES),
        ("tails", tails.TAILS),
    ],
    align=True,
)
State: TypeAlias = Record


class Piece(NamedTuple):
    """One bar's evidence about its day."""

    date: int
    """In days since 1970."""
    log_return: float
    variance: float
    """From the bar's range or ticks. NaN if only its close is known."""
    share: float
    """Of a usual day's variance."""
    day_sigma: float
    """The bar model's σ now, scaled to a whole day. NaN in that model's warm-up."""
    is_whole_day: bool
    is_suspect: bool
    is_undone: bool


def start(state: State) -> None:
    for name in ("sigma", "guess", "judged_sigma"):
        state[name] = math.nan
    state["level"] = _FIRST_LEVEL
    blocks.start(state["now"]["block"])
    first_guess = averages.FIRST_GUESS + [0.0] * dates.FEATURES
    gauss_newton.start(state["learner"], first_guess, prior_deviation=0.05)
    dates.start(state["dates"])
    tails.start(state["tails"])
