"""Bars are pooled into blocks of at least 1/48 of a day's variance, whatever their length.

A block has two measures of its variance. The sum of its bars' is the more exact, but bid-ask bounce
inflates it. Its own squared return is noisy, but has next to no bounce. As in two-scale realized
variance (Zhang, Mykland and Aït-Sahalia 2005), the coarse measure corrects the fine one.
"""

from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

SHARE = 1 / 48
_SUDDEN = 0.2  # Of a day's variance. A move this large ends its block, so that it counts at once.
_FINE_WEIGHT = 0.9
_PRIOR_BLOCKS = 6
_MEMORY = 2000
_LARGEST = 40.0  # Times what was expected of a block.

BLOCK = np.dtype(
    [
        ("log_return", "<f8"),
        ("variance", "<f8"),
        ("share", "<f8"),
        ("count", "<i8"),  # Of the blocks before it,
        ("coarse", "<f8"),  # and the means of their two measures, over what was expected.
        ("fine", "<f8"),
    ]
)
Block: TypeAlias = Record


def start(block: Block) -> None:
    block["coarse"] = 1.0
    block["fine"] = 1.0


@kernel
def add(block: Block, log_return: float, variance: float, share: float) -> None:
    block.log_return += log_return
    block.variance += variance
    block.share += share


@kernel
def is_full(block: Block, day_sigma: float) -> bool:
    return bool(block.share >= SHARE or block.log_return**2 > _SUDDEN * day_sigma**2)


@kernel
def lasting_part(block: Block) -> float:
    """How much of the bars' variance is not undone within a block: 1 if there is no bounce."""
    return float(block.coarse / block.fine)


@kernel
def realized_variance(block: Block, day_sigma: float) -> float:
    """Also learns the ratio of the two measures, unless `day_sigma` is NaN."""
    square = block.log_return**2
    if day_sigma > 0 and block.variance > 0:
        size = square + lasting_part(block) * block.variance
        expected = block.share * day_sigma**2 + size / _LARGEST
        block.count += 1
        gain = 1 / min(block.count + _PRIOR_BLOCKS, _MEMORY)
        block.coarse += gain * (square / expected - block.coarse)
        block.fine += gain * (block.variance / expected - block.fine)
    part = lasting_part(block)
    return blend(square, part * block.variance, min(part, 1.0))


@kernel
def blend(square: float, variance: float, trust: float) -> float:
    return square + _FINE_WEIGHT * trust * (variance - square)


@kernel
def empty(block: Block) -> None:
    block.log_return = block.variance = block.share = 0.0
