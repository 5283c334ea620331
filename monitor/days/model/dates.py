"""What a day's date says of its risk: the weekday, and surprises whole quarters before it.

Coins are quiet at weekends. A company reports every 13 weeks, mostly on the same weekday, so a jump
91, 182, 273 or 364 days ago warns of another. A day is known here by the close that it starts from,
since without a calendar nobody knows when the next one will be.
"""

from typing import TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, kernel

_WEEKDAYS = 7
_YEAR = 364
_QUARTERS = np.array([91, 182, 273])
_NEAR_MISSES = np.array([84, 90, 92, 98, 357, 363, 365, 371])  # A day or a week off.
_KEPT = 372
_USUAL = 1.5  # In σ.
_LARGEST_SURPRISE = 3.0

FEATURES = _WEEKDAYS + 3

# A report is likely and not sure, which widens the tails by more than it raises the mean size.
_REPORT_EMPHASIS = 2.0
_LARGEST_REPORT_EFFECT = 1.1

DATES = np.dtype([("latest", "<i8"), ("surprises", "<f4", _KEPT)])
Dates: TypeAlias = Record


def start(dates: Dates) -> None:
    dates["latest"] = -(2**40)


@kernel
def turn_to(dates: Dates, date: int) -> None:
    for passed in range(max(dates.latest, date - _KEPT) + 1, date + 1):
        dates.surprises[passed % _KEPT] = 0.0
    dates.latest = date


@kernel
def note(dates: Dates, date: int, size: float) -> None:
    """`size` is the realized volatility of the day after this close, in σ."""
    if dates.latest - date < _KEPT:
        dates.surprises[date % _KEPT] = min(max(size - _USUAL, 0.0), _LARGEST_SURPRISE)


@kernel
def write_features(dates: Dates, date: int, features: Floats) -> None:
    """Of the day after this date's close. A feature's size sets how fast its weight is learned."""
    for weekday in range(_WEEKDAYS):
        features[weekday] = 2 * ((date % _WEEKDAYS == weekday) - 1 / _WEEKDAYS)
    features[_WEEKDAYS] = 1.5 * _surprise(dates, date - _YEAR)
    features[_WEEKDAYS + 1] = features[_WEEKDAYS + 2] = 0.0
    for lag in _QUARTERS:
        features[_WEEKDAYS + 1] += 0.75 * _surprise(dates, date - lag)
    for lag in _NEAR_MISSES:
        features[_WEEKDAYS + 2] += 0.4 * _surprise(dates, date - lag)


@kernel
def _surprise(dates: Dates, date: int) -> float:
    return float(dates.surprises[date % _KEPT]) if date <= dates.latest else 0.0


@kernel
def effects(features: Floats, weights: Floats) -> tuple[float, float]:
    """On the log of the day's mean size, and on that of its σ."""
    weekday = report = 0.0
    for index in range(_WEEKDAYS):
        weekday += weights[index] * features[index]
    for index in range(_WEEKDAYS, FEATURES):
        report += weights[index] * features[index]
    widening = min(max(_REPORT_EMPHASIS * report, 0.0), _LARGEST_REPORT_EFFECT)
    return weekday + report, weekday + widening
