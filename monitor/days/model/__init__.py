"""The model of days: σ for one whole day from now, from what happened inside the days before.

    σ = level · baseline · exp(weights · features)

The baseline and most features come from `averages`, and move with every block of bars. The rest
come from `dates`. Each close teaches the weights by recursive Gauss-Newton, mostly from the day's
realized volatility, which is far less noisy than its return. The level and the tails learn from
the return alone, so a measure that runs high or low leaves no bias.
"""

import math

from monitor.compiling import kernel
from monitor.days.model import averages, blocks, dates, tails
from monitor.days.model.layout import FEATURES, PATH_FEATURES, STATE, Piece, State, start
from monitor.models.parts import gauss_newton, student

__all__ = [
    "STATE",
    "YOUTH",
    "Piece",
    "State",
    "close",
    "date_effects",
    "observe",
    "pit",
    "rescale",
    "risk",
    "seed",
    "sigma",
    "sigma_after",
    "start",
]

_step = gauss_newton.stepper(FEATURES)

_REALIZED_WEIGHT = 0.85
_NOISE = 0.4  # The variance of a day's error. It is twice that where only closes are known.
_LARGEST_SIZE = 4.0  # In σ.
_SIZE_MEMORY = 200

_SHORTFALL_OF_CLOSES = 1.1  # From daily closes alone, the averages fall further short of σ.
_LEVEL_EVIDENCE = 80  # In days, like the next three.
_LEVEL_MEMORY = 1000
YOUTH = 5.0  # For so long the forecast leans on the bar's model.
_WARM_UP = 20.0  # After so long it needs none.
_LONGEST_DOUBT = 3  # Bars after a jump, in which it may yet be undone.


@kernel
def seed(state: State, day_sigma: float) -> None:
    """For a series whose bars were learned before it had days."""
    if math.isnan(state.sigma):
        state.guess = day_sigma
        _forecast(state)


@kernel
def observe(state: State, piece: Piece) -> None:
    if piece.date != state.dates.latest:
        dates.turn_to(state.dates, piece.date)
        state.effect_tomorrow = date_effects(state, piece.date)[1]
    if state.is_on_whole_days and not piece.is_whole_day:
        _leave_whole_days(state)
    state.is_on_whole_days = piece.is_whole_day
    state.guess = piece.day_sigma
    log_return, variance, share = _without_wrong_print(state, piece)
    now = state.now
    has_range = not math.isnan(variance)
    state.has_only_closes = piece.is_whole_day and not has_range
    blocks.add(now.block, log_return, variance if has_range else log_return**2, share)
    if blocks.is_full(now.block, state.sigma) or piece.is_suspect:
        _learn_block(state)
        _forecast(state)
    elif piece.is_undone or now.averages.days < YOUTH:
        _forecast(state)


@kernel
def _without_wrong_print(state: State, piece: Piece) -> tuple[float, float, float]:
    """The return, variance and share to learn. An undone jump and its sequel become one return."""
    if piece.is_suspect:
        state.before_jump = state.now
        state.bars_in_doubt = _LONGEST_DOUBT + 2  # Itself, and a part of a bar at a day's end.
        state.return_in_doubt = state.share_in_doubt = 0.0
    if not state.bars_in_doubt:
        return (
            (0.0, 0.0, 0.0) if piece.is_undone else (piece.log_return, piece.variance, piece.share)
        )
    state.bars_in_doubt -= 1
    state.return_in_doubt += piece.log_return
    state.share_in_doubt += piece.share
    if not piece.is_undone:
        return piece.log_return, piece.variance, piece.share
    state.now = state.before_jump
    state.bars_in_doubt = 0
    return state.return_in_doubt, math.nan, state.share_in_doubt


@kernel
def _leave_whole_days(state: State) -> None:
    """The measure changes, so the level is learned faster for a while."""
    if state.has_only_closes:
        averages.rescale(state.now.averages, _SHORTFALL_OF_CLOSES)
        state.level /= _SHORTFALL_OF_CLOSES
    state.lessons = 0


@kernel
def _learn_block(state: State) -> None:
    now = state.now
    block = now.block
    if block.share <= 0:
        return
    if state.is_on_whole_days:
        variance = blocks.blend(block.log_return**2, block.variance, 1.0)
    else:
        variance = blocks.realized_variance(block, _unit(state))
    now.share += block.share
    now.variance += variance
    now.damped_variance += averages.learn(
        now.averages, block.log_return, variance, block.share, state.has_only_closes
    )
    blocks.empty(block)


@kernel
def _unit(state: State) -> float:
    """A day's σ, roughly, even during the warm-up."""
    return float(state.now.averages.baseline if math.isnan(state.sigma) else state.sigma)


@kernel
def date_effects(state: State, date: int) -> tuple[float, float]:
    """On the log of the mean size, and on that of σ, in the day after this date's close."""
    features = state.features[PATH_FEATURES:]
    dates.write_features(state.dates, date, features)
    return dates.effects(features, state.learner.parameters[PATH_FEATURES:])


@kernel
def _forecast(state: State) -> None:
    now = state.now
    # The day from now is the rest of today and the start of tomorrow.
    effect = state.effect_today + min(now.share, 1.0) * (state.effect_tomorrow - state.effect_today)
    own = sigma_after(state, now.averages, effect) if now.averages.days else math.nan
    if now.averages.days >= _WARM_UP or (now.averages.days >= YOUTH and state.guess > 0):
        state.sigma = own
        return
    guess = state.guess * math.sqrt(min(blocks.lasting_part(now.block), 1.0))
    lean = max(1 - now.averages.days / YOUTH, 0.0) ** 2
    state.sigma = lean * guess + (1 - lean) * own if now.averages.days else guess


@kernel
def sigma_after(state: State, path: averages.Averages, date_effect: float) -> float:
    """The model's equation, for these averages."""
    averages.write_features(path, state.features)
    effect = 0.0
    for index in range(PATH_FEATURES):
        effect += state.learner.parameters[index] * state.features[index]
    return float(state.level * path.baseline * math.exp(min(max(effect, -1.0), 1.0) + date_effect))


@kernel
def close(state: State, date: int, day_return: float, sessions: int) -> None:
    """`day_return` is NaN if it is not known, and spans so many trading days."""
    now = state.now
    _learn_block(state)
    # While a jump may yet be undone, neither this day's return nor the next one's is sure.
    is_sure = state.bars_in_doubt <= 1
    dates.turn_to(state.dates, date)
    if is_sure and now.share > 0 and math.isfinite(day_return / state.judged_sigma):
        _learn_day(state, day_return, sessions)
    on_size, state.effect_today = date_effects(state, date)
    state.effect_tomorrow = state.effect_today
    now.share = now.variance = now.damped_variance = 0.0
    _forecast(state)
    state.last_date = date
    state.judged_sigma = state.sigma if is_sure and now.averages.days >= YOUTH else math.nan
    state.dateless_sigma = state.sigma * math.exp(-state.effect_today)
    state.expected_size = state.dateless_sigma * math.exp(on_size)
    for index in range(FEATURES):
        state.learner.slopes[index] = state.features[index]


@kernel
def _learn_day(state: State, day_return: float, sessions: int) -> None:
    now = state.now
    root = math.sqrt(sessions)
    residual = day_return / (root * state.judged_sigma)
    tails.learn(state.tails, residual)
    dates.note(
        state.dates, state.last_date, math.sqrt(now.variance) / (root * state.dateless_sigma)
    )

    state.lessons += 1
    by_return = student.score(residual) / student.INFORMATION
    state.level *= 1 + by_return / min(state.lessons + _LEVEL_EVIDENCE, _LEVEL_MEMORY)
    state.level = min(max(state.level, 0.2), 5.0)

    size = math.sqrt(now.damped_variance) / (root * state.expected_size)
    size = min(max(size, 0.01), _LARGEST_SIZE)
    state.mean_size += (size - state.mean_size) / min(state.lessons, _SIZE_MEMORY)
    error = _REALIZED_WEIGHT * (size / state.mean_size - 1) + (1 - _REALIZED_WEIGHT) * by_return
    _step(state.learner, error, 2 * _NOISE if state.has_only_closes else _NOISE)


@kernel
def sigma(state: State) -> float:
    """For one whole day from now. NaN while too little is known."""
    return float(state.sigma)


@kernel
def risk(state: State, tail: float, is_short: bool) -> tuple[float, float]:
    """VaR and ES, in σ. They change only at a close."""
    return tails.risk(state.tails, tail, is_short)


@kernel
def pit(state: State, residual: float, is_short: bool) -> float:
    """The chance of a return this low, or for a short this high. `residual` is in σ."""
    return tails.pit(state.tails, residual, is_short)
