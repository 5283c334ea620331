"""Numbers and times of binary formats, as the values that their writers meant.

One that is out of range becomes None and is no error, since its field may be of no interest.
"""

import functools
from datetime import datetime
from decimal import Decimal

import numpy as np

from monitor.times import EPOCH, MICROSECOND

_MAX_DECIMAL_BYTES = 64
_MAX_SCALE = 1000


@functools.lru_cache(4096)  # Prices repeat.
def shortest(single: float) -> float:
    """The shortest decimal that gives this 32-bit float.

    >>> shortest(101.0999984741211)
    101.1
    """
    return float(str(np.float32(single)))


def decimal_of(unscaled: bytes, scale: int) -> Decimal | None:
    """
    >>> decimal_of(b"\\x30\\x39", 2)
    Decimal('123.45')
    """
    if len(unscaled) > _MAX_DECIMAL_BYTES or abs(scale) > _MAX_SCALE:
        return None
    return Decimal(f"{int.from_bytes(unscaled, signed=True)}e{-scale}")


def moment_of(microseconds: int, epoch: datetime = EPOCH) -> datetime | None:
    try:
        return epoch + microseconds * MICROSECOND
    except OverflowError:
        return None
