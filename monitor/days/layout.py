"""What a series keeps of its days, and the record of a finished one."""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record
from monitor.days import exceptions, model
from monitor.days.ends import NO_DATE
from monitor.forecasts import FORECAST
from monitor.times import NO_TIME

DAYS = np.dtype(
    [
        # Since the last close, or on the first day since the first bar:
        ("gain", "<f8"),  # in the series' unit,
        ("held_gain", "<f8"),  # that of the positions that were held at that close,
        ("log_return", "<f8"),  # what the model was given; NaN if nothing,
        ("weight", "<f8"),  # and the sum of the bars' squared time factors.
        ("last_date", "<i8"),  # Of the last finished day,
        ("last_gain", "<f8"),  # and its actual gain.
        ("usual_weight", "<f8"),  # That of a usual day; 0 until it is known.
        ("weighed_days", "<i8"),
        ("since", "<i8"),  # When that close or first bar was.
        ("is_whole", "?"),  # It was a close, and every bar since has had a return.
        ("has_shapes", "?"),
        ("bar_sigma", "<f8"),  # The bar model's, before its time factor.
        ("bar_var", "<f8"),  # Of the next bar, with a factor of 1 at most.
        ("sigma", "<f8"),  # Of one whole day from now,
        ("judged_sigma", "<f8"),  # and as it stood at the last close, in the series' unit.
        ("shapes", FORECAST, 2),  # By side, in that σ.
        ("model", model.STATE),
        ("judged", exceptions.JUDGED_DAYS),
    ],
    align=True,
)
Days: TypeAlias = Record

FINISHED_DAY = np.dtype(
    [
        ("slot", "<i8"),
        ("date", "<i8"),  # In days since 1970.
        ("time", "<i8"),
        ("sessions", "<i8"),
        ("price", "<f8"),
        ("log_return", "<f8"),  # In the series' unit, like all that follows.
        ("actual", "<f8"),
        ("pit", "<f8"),
        ("judged", FORECAST),
        ("short_pit", "<f8"),
        ("short_judged", FORECAST),
        ("counts", exceptions.COUNTS),
    ],
    align=True,
)
FinishedDay: TypeAlias = Record


def start(days: Days) -> None:
    for name in ("log_return", "last_gain", "bar_sigma", "bar_var", "sigma", "judged_sigma"):
        days[name] = math.nan
    days["since"] = NO_TIME
    days["last_date"] = NO_DATE
    model.start(days["model"])
