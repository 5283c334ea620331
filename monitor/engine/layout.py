"""The fixed-size records that the compiled loop reads and writes."""

import math
from typing import TypeAlias

import numpy as np

from monitor.alerts.coverage import COVERAGE_TESTS
from monitor.alerts.regime import REGIME
from monitor.alerts.stale import HABITS
from monitor.backtests.rolling import COUNTS, ROLLING
from monitor.compiling import Record, Records
from monitor.days import layout as days
from monitor.engine.actions import ACTION, MOST_PENDING
from monitor.engine.candles import CANDLE
from monitor.engine.halts import HALT
from monitor.engine.past import PAST
from monitor.engine.recent import RECENT
from monitor.engine.wrong_prints import SUSPECT
from monitor.forecasts import FORECAST
from monitor.limits.layout import LIMIT_ALERTS
from monitor.models.interface import Model
from monitor.seasons import factors
from monitor.settings import MOST_LEVELS, EngineSettings, tail_of

SETUP = np.dtype(
    [
        *((name, "<i8") for name in ("interval", "window", "stale_after", "is_seasonal", "levels")),
        *((name, "<i8") for name in ("has_feed", "has_short_side", "is_portfolio")),
        ("confidences", "<f8", MOST_LEVELS),
        ("tails", "<f8", MOST_LEVELS),
    ]
)

Setup: TypeAlias = Record

CLOSED_BAR = np.dtype(
    [
        ("slot", "<i8"),
        ("time", "<i8"),
        ("tick_time", "<i8"),  # Of its last tick.
        ("next_end", "<i8"),  # When the next bar is expected to end.
        ("price", "<f8"),
        ("log_return", "<f8"),  # For a portfolio of positions, its gain in money.
        ("pit", "<f8"),
        ("judged", FORECAST),
        ("next", FORECAST),
        ("counts", COUNTS),
        ("factor", "<f8"),  # Of the time of day, in `judged`.
        ("split", "<f8"),
        ("scale", "<f8"),  # From a return to the series' unit: the gross exposure of positions.
        ("is_stale", "?"),  # A portfolio carried a member's price into it.
        ("date", "<i8"),  # Of its day.
        ("day_return", "<f8"),
        ("day_var", "<f8"),
        ("day_es", "<f8"),
        ("candle", CANDLE),
        ("short_pit", "<f8"),
        # Written only with the short side on, and for portfolios:
        ("short_day_var", "<f8"),
        ("short_day_es", "<f8"),
        ("short_judged", FORECAST),
        ("short_next", FORECAST),
        ("short_counts", COUNTS),
    ],
    align=True,
)

ClosedBar: TypeAlias = Record

WRITTEN = np.dtype(
    [
        (name, "<i8")
        for name in ("bars", "events", "steps", "late", "quotes", "ticks", "pause", "arrived")
    ]
)
"""How far the loop has come. It pauses at the tick whose series needs work done in Python."""

Written: TypeAlias = Record

RUNNING, REFIT, RESTART = range(3)
"""The values of `pause`."""

# What of a series has changed since it was last saved.
BAR_CHANGED = 1
LEARNED_CHANGED = 2

SHORT_SIDE = np.dtype(
    [("standing", FORECAST), ("coverage", COVERAGE_TESTS), ("rolling", ROLLING)], align=True
)

LEARNED = np.dtype(
    [
        ("bars", "<i8"),
        ("standing", FORECAST),  # The model's own; the bar's factor scales it.
        ("suspect", SUSPECT),
        ("halt", HALT),
        ("coverage", COVERAGE_TESTS),
        ("actions", ACTION, MOST_PENDING),
        ("regime", REGIME),
        ("habits", HABITS),
        ("seasons", factors.SEASONS),
        ("rolling", ROLLING),
        ("recent", RECENT),
        ("past", PAST),
        ("short", SHORT_SIDE),
        ("days", days.DAYS),
        ("limits", LIMIT_ALERTS),
    ],
    align=True,
)
"""With the model's state, the part of a series that changes only when a bar or a day ends, or a
limit is passed."""

Learned: TypeAlias = Record


def unlearned(model: Model) -> Records:
    """An array of one new series."""
    records: Records = np.zeros(
        1, np.dtype([("series", LEARNED), ("model", model.state)], align=True)
    )
    model.start(records[0]["model"])
    factors.start(records[0]["series"]["seasons"])
    days.start(records[0]["series"]["days"])
    for figure in ("sigma", "var", "es"):
        records["series"]["standing"][figure] = math.nan
        records["series"]["short"]["standing"][figure] = math.nan
    return records


def joined(parts: list[Records], kind: np.dtype[np.void]) -> Records:
    """NumPy would join nested records field by field, which is far slower."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), kind)


def taken(records: Records, places: Records) -> Records:
    """`records[places]`, but as bytes, for the same reason."""
    return records.view(f"V{records.itemsize}")[places].view(records.dtype)


def scale_forecasts(forecasts: Records, scales: Records) -> Records:
    """In place."""
    figures = forecasts.view(np.float64).reshape(-1, FORECAST.itemsize // 8)
    figures *= scales[:, None]
    return forecasts


def setup_of(settings: EngineSettings, model: Model) -> Setup:
    setup = np.zeros(1, SETUP)[0]
    count = len(settings.levels)
    setup["interval"] = settings.bar
    setup["window"] = settings.window
    setup["levels"] = count
    setup["stale_after"] = settings.stale_after
    setup["has_short_side"] = settings.has_short_side
    setup["is_seasonal"] = not model.is_baseline
    setup["confidences"][:count] = settings.levels
    setup["tails"][:count] = [tail_of(level) for level in settings.levels]
    return setup
