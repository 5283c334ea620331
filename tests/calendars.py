"""Real calendars cut short, so that no test depends on where a release's records end."""

import exchange_calendars
import numpy as np
import pandas as pd

from monitor.times import MINUTE


def cut_short(name, first="2022-01-01", last="2023-12-31"):
    """The name of a copy that knows the holidays between these days only."""
    short = f"{name}-{first}-{last}"
    if short not in exchange_calendars.get_calendar_names():
        bounds = {
            "bound_min": classmethod(lambda _: pd.Timestamp(first)),
            "bound_max": classmethod(lambda _: pd.Timestamp(last)),
        }
        whole = type(exchange_calendars.get_calendar(name))
        exchange_calendars.register_calendar_type(short, type(short, (whole,), bounds))
    return short


def bar_ends(name, first, last, bar=5 * MINUTE):
    """Of the real market's bars, by the package itself."""
    calendar = exchange_calendars.get_calendar(name, first, last, side="right")
    minutes = calendar.minutes.tz_localize(None).to_numpy("datetime64[us]").view(np.int64)
    return minutes[minutes % bar == 0]
