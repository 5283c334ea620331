"""A price that stands still for long is halted, or carried forward by its feed.

Such bars are scored, but teach nothing: σ would sink towards zero, and the networks and tails
would take hundreds of returns to recover once trading resumes.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

LONGEST_LULL = 30
"""Zero returns in a row that still count as thin trading."""

HALT = np.dtype([("zeros", "<i8")])

Halt: TypeAlias = Record


@kernel
def is_halted(halt: Halt, log_return: float, sigma: float) -> bool:
    """Never during warm-up, or a price that never moves would never have a forecast."""
    halt.zeros = 0 if log_return else halt.zeros + 1
    return bool(halt.zeros > LONGEST_LULL) and not math.isnan(sigma)
