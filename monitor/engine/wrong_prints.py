"""Telling a wrong print from a crash, one bar later: the price is back where it was.

The jump is scored and alerted on like any other, since no one can know yet. Once the next bar
undoes it, the model goes back to its state before the jump and learns the two as one small return.
"""

import numpy as np

from monitor.compiling import Record, kernel

_JUMP, _BACK = 12.0, 3.0  # In σ.
_RAREST = 100  # Bars. Jumps that come back more often than this are how the series behaves.

SUSPECT = np.dtype([("move", "<f8"), ("sigma", "<f8"), ("wary_for", "<i8")])


@kernel
def undoes_jump(suspect: Record, move: float) -> bool:
    return bool(suspect.move != 0 and abs(suspect.move + move) < _BACK * suspect.sigma)


@kernel
def note(suspect: Record, move: float, sigma: float, was_undone: bool) -> bool:
    """True if this return is a jump that the next may undo."""
    suspect.wary_for = _RAREST if was_undone else max(suspect.wary_for - 1, 0)
    is_jump = not suspect.wary_for and abs(move) > _JUMP * sigma
    suspect.move, suspect.sigma = (move, sigma) if is_jump else (0.0, 0.0)
    return is_jump
