"""How much riskier than usual a return is, given only when it starts and ends.

    log factor = log of the gap's prior + the effects of the cells that the return falls in

A return is divided by its factor before a model sees it, so a night or an open neither surprises
the model nor lingers in it. Every effect starts at zero and is shrunk towards it.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel
from monitor.seasons.sessions import (
    Sessions,
    exchange_clock,
    open_time,
    open_time_of_a_bar,
    summer_time,
)
from monitor.times import DAY, HOUR, MINUTE

# Each table's cells, and how many returns' worth of evidence it takes to move one halfway.
_TABLES = {
    "quarter hour": (96, 80.0),
    "five minutes": (288, 300.0),
    "minute of the hour": (60, 400.0),  # News comes on the hour and the half hour.
    "weekday": (7, 400.0),
    "gap": (32, 10.0),  # One cell for each doubling.
    "pause": (1, 3.0),
}
_SIZES, _PRIORS = zip(*_TABLES.values(), strict=True)
_QUARTER, _FIVE, _MINUTE, _WEEKDAY, _GAP, _PAUSE, _CELLS = np.cumsum([0, *_SIZES]).tolist()
_SHRINKAGE = np.repeat(_PRIORS, _SIZES)
_MOST_EVIDENCE = 2000.0

# Risk grows with the root of a gap, as in a random walk, up to the length at which the market is
# more likely closed than quiet, and slowly from there.
_PAUSE_FROM = 2 * HOUR
_CLOSED_POWER = 0.15

_LEVEL_MEMORY = 200
_SIGMA_WEIGHT = 0.3
_LARGEST_SURPRISE = 8.0
_UNSCORED = 30
_SHIFT_EVIDENCE = 16.0
_DAY_MINUTES = 1440

SEASONS = np.dtype(
    [
        ("returns", "<i8"),
        ("level", "<f8"),  # The recent mean size of adjusted returns.
        ("size_per_sigma", "<f8"),
        ("power", "<f8"),  # Of a gap that is no pause.
        ("power_evidence", "<f8"),
        ("shift", "<i8"),  # Minutes added to UTC, to follow clock changes with no calendar.
        ("shift_evidence", "<f8", 2),
        ("summer", "<i8"),  # The minutes that a calendar last added; -1 with none.
        # The return last located.
        ("minute", "<i8"),
        ("log_gap", "<f8"),
        ("cells", "<i8", 4),
        ("cell_count", "<i8"),
        ("effects", "<f4", _CELLS),
        ("evidence", "<f4", _CELLS),
    ],
    align=True,
)
Seasons: TypeAlias = Record


def start(seasons: Seasons) -> None:
    seasons["power"] = 0.5
    seasons["size_per_sigma"] = math.sqrt(2 / math.pi)
    seasons["summer"] = -1


def has_learned_from(seasons: Seasons, day: int) -> bool:
    """Whether a daily return has ended on the same day of the week as this time."""
    return bool(seasons["evidence"][_WEEKDAY + day // DAY % 7])


def day_weight(interval: int, day_length: int) -> float:
    """The sum of a day's squared factors before any is learned: its bars', and its night's.

    >>> day_weight(HOUR, DAY), round(day_weight(HOUR, 7 * HOUR), 1)
    (24.0, 9.9)
    """
    gap = 1 + max(DAY - day_length, 0) / interval
    quiet = min(gap, max(_PAUSE_FROM / interval, 1.0))
    return float(max(day_length / interval - 1, 0) + quiet * (gap / quiet) ** (2 * _CLOSED_POWER))


@kernel
def may_trade_at(seasons: Seasons, time: int) -> bool:
    """Without a calendar: unless the series has paused, and seldom had a bar at this hour."""
    most = 0.0
    for evidence in seasons.evidence[_QUARTER:_FIVE]:
        most = max(most, evidence)
    quarter = ((time - 1) // MINUTE + seasons.shift) % _DAY_MINUTES // 15
    return bool(not seasons.evidence[_PAUSE] or seasons.evidence[_QUARTER + quarter] > most / 4)


@kernel
def factor(
    seasons: Seasons, sessions: Sessions, day_length: int, interval: int, begin: int, end: int
) -> float:
    """For the return from `begin` to `end`. It also notes the cells, for `learn`."""
    gap = (end - begin) // interval
    traded = 0.0
    is_pause = interval < DAY and end - begin > max(_PAUSE_FROM, 3 * interval)
    if len(sessions) and gap > 1:
        open_for = open_time(sessions, end) - open_time(sessions, begin)
        traded = open_for / open_time_of_a_bar(interval, day_length)
        is_pause = interval < DAY and (is_pause or traded > 0) and traded <= gap - 1
    _keep_pattern_in_place(seasons, summer_time(sessions, end) // MINUTE if len(sessions) else -1)
    _note_cells(seasons, exchange_clock(sessions, end), interval, gap, is_pause)
    log_factor = _log_gap_prior(seasons, interval, gap, traded, is_pause) if gap > 1 else 0.0
    for cell in seasons.cells[: seasons.cell_count]:
        log_factor += seasons.effects[cell]
    return math.exp(min(max(log_factor, -5.0), 12.0))


@kernel
def _keep_pattern_in_place(seasons: Seasons, summer: int) -> None:
    """When a calendar is added or dropped, the shift makes up for its summer time."""
    if (summer < 0) != (seasons.summer < 0):
        seasons.shift = (seasons.shift + max(seasons.summer, 0) - max(summer, 0)) % _DAY_MINUTES
    seasons.summer = summer


@kernel
def _note_cells(seasons: Seasons, clock: int, interval: int, gap: int, is_pause: bool) -> None:
    seasons.cell_count = 0
    seasons.minute = -1
    seasons.log_gap = 0.0
    if is_pause:
        _note(seasons, _PAUSE)
    elif interval >= DAY:
        _note(seasons, _WEEKDAY + clock // DAY % 7)
    else:
        seasons.minute = minute = ((clock - 1) // MINUTE + seasons.shift) % _DAY_MINUTES
        _note(seasons, _QUARTER + minute // 15)
        _note(seasons, _FIVE + minute // 5)
        if interval < HOUR:
            _note(seasons, _MINUTE + minute % 60)
    if gap > 1:
        doublings = math.log2(gap) * (2 if interval >= DAY else 1)  # Two days differ from three.
        _note(seasons, min(_GAP + int(doublings + 0.5), _PAUSE - 1))


@kernel
def _note(seasons: Seasons, cell: int) -> None:
    seasons.cells[seasons.cell_count] = cell
    seasons.cell_count += 1


@kernel
def _log_gap_prior(
    seasons: Seasons, interval: int, gap: int, traded: float, is_pause: bool
) -> float:
    quiet = math.log(min(gap, max(_PAUSE_FROM / interval, 1.0)))
    seasons.log_gap = 0.0 if is_pause else quiet
    by_wall_clock = (0.5 if is_pause else seasons.power) * quiet
    by_wall_clock += _CLOSED_POWER * (math.log(gap) - quiet)
    # A calendar can tell a suspension, when risk builds up, from a long weekend.
    return float(max(by_wall_clock, seasons.power * math.log(max(traded, 1.0))))


@kernel
def learn(seasons: Seasons, size: float, sigma: float, interval: int) -> None:
    """`size` is the last located return's, over its factor. `sigma` is the model's, or NaN."""
    # Sixty bars of a second say no more about the time of day than one of a minute.
    weight = min(interval / MINUTE, 1.0)
    seasons.returns += 1
    if seasons.returns > _UNSCORED:
        # Mostly the slow level: the model's own σ soon absorbs the pattern that is to be learned.
        expected = seasons.level
        if sigma > 0:
            ratio = min(size / sigma, _LARGEST_SURPRISE * seasons.size_per_sigma)
            seasons.size_per_sigma += (max(ratio, 0.01) - seasons.size_per_sigma) / 1000
            expected *= (sigma * seasons.size_per_sigma / expected) ** _SIGMA_WEIGHT
        if size / expected < 1e3:  # Otherwise the level is that of a price that had not yet moved.
            surprise = min(size / expected, _LARGEST_SURPRISE)
            _learn_effects(seasons, surprise - 1, weight)
            if seasons.minute >= 0 and seasons.summer < 0:
                _follow_clock_change(seasons, surprise, weight)
        size = min(size, _LARGEST_SURPRISE * max(expected, sigma if sigma > 0 else 0.0))
    seasons.level += (max(size, 1e-9) - seasons.level) / min(
        seasons.returns, _LEVEL_MEMORY / weight
    )


@kernel
def _learn_effects(seasons: Seasons, error: float, weight: float) -> None:
    cells = seasons.cells[: seasons.cell_count]
    doubt = 1.0
    for cell in cells:
        doubt += 1 / (seasons.evidence[cell] + _SHRINKAGE[cell])
    for cell in cells:
        share = 1.0 if cell >= _GAP else weight
        seasons.effects[cell] += share * error / (seasons.evidence[cell] + _SHRINKAGE[cell]) / doubt
        seasons.evidence[cell] = min(seasons.evidence[cell] + share, _MOST_EVIDENCE)
    if seasons.log_gap:
        seasons.power_evidence = min(seasons.power_evidence + seasons.log_gap**2, 5000.0)
        seasons.power += seasons.log_gap * error / (seasons.power_evidence + 10)
        seasons.power = min(max(seasons.power, 0.0), 0.6)


@kernel
def _follow_clock_change(seasons: Seasons, surprise: float, weight: float) -> None:
    """A CUSUM each way of whether the day's pattern fits better an hour off."""
    here = _pattern(seasons, seasons.minute)
    evidence = seasons.shift_evidence
    for way, minutes in enumerate((-60, 60)):
        change = _pattern(seasons, (seasons.minute + minutes) % _DAY_MINUTES) - here
        gain = surprise * (1 - math.exp(-change)) - change
        evidence[way] = max(evidence[way] + weight * min(max(gain, -2.0), 2.0), 0.0)
        if evidence[way] > _SHIFT_EVIDENCE:
            seasons.shift = (seasons.shift + minutes) % _DAY_MINUTES
            evidence[0] = evidence[1] = 0.0
            return


@kernel
def _pattern(seasons: Seasons, minute: int) -> float:
    return float(seasons.effects[_QUARTER + minute // 15] + seasons.effects[_FIVE + minute // 5])
