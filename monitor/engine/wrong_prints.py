"""Telling a wrong print from a crash, a few bars later: the price is back where it was.

The jump is scored and alerted on like any other, since no one can know yet. Once it is undone, the
model goes back to its state before the jump and learns all since as one small return.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

_JUMP, _BACK = 12.0, 3.0  # In σ.
_LONGEST = 3  # Bars that a wrong price may last.
_RAREST = 100  # Bars. Jumps that come back more often than this are how the series behaves.

SUSPECT = np.dtype(
    [
        ("move", "<f8"),  # The sum of log returns from the jump on.
        ("sigma", "<f8"),  # The forecast before it.
        ("bars_left", "<i8"),
        ("wary_for", "<i8"),
        ("early_size", "<f8"),  # The mean |return| so far, which stands in for σ during warm-up.
        ("early_moves", "<i8"),
    ]
)

Suspect: TypeAlias = Record


@kernel
def is_undone_by(suspect: Suspect, log_return: float) -> bool:
    suspect.wary_for = max(suspect.wary_for - 1, 0)
    if not suspect.bars_left:
        return False
    suspect.move += log_return
    suspect.bars_left -= 1
    if abs(suspect.move) >= _BACK * suspect.sigma:
        return False
    suspect.bars_left = 0
    suspect.wary_for = _RAREST
    return True


@kernel
def has_just_jumped(suspect: Suspect) -> bool:
    return bool(suspect.bars_left == _LONGEST)


@kernel
def was_just_undone(suspect: Suspect) -> bool:
    return bool(suspect.wary_for == _RAREST)


@kernel
def _early_sigma(suspect: Suspect, size: float) -> float:
    """From the returns before this one; NaN if there is none."""
    sigma = suspect.early_size if suspect.early_moves else math.nan
    if size:
        size = _JUMP * sigma if size > _JUMP * sigma else size
        suspect.early_moves += 1
        suspect.early_size += (size - suspect.early_size) / suspect.early_moves
    return float(sigma)


@kernel
def is_new_jump(suspect: Suspect, log_return: float, factor: float, sigma: float) -> bool:
    sigma = factor * (
        _early_sigma(suspect, abs(log_return) / factor) if math.isnan(sigma) else sigma
    )
    if suspect.bars_left or suspect.wary_for or not abs(log_return) > _JUMP * sigma:
        return False
    suspect.move = log_return
    suspect.sigma = sigma
    suspect.bars_left = _LONGEST
    return True
