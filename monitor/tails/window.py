"""The latest standardized losses, kept sorted.

Losses join in batches, and the oldest batch leaves as a new one joins. The sorted part is then
touched once a batch, in one pass, and nothing is ever sorted from scratch.
"""

import numpy as np

from monitor.compiling import Record, kernel

BATCH = 25
BATCHES = 80
CAPACITY = BATCH * BATCHES

WINDOW = np.dtype(
    [
        ("added", "<i8"),
        ("size", "<i8"),
        ("waiting", "<f4", BATCH),
        ("sorted", "<f4", CAPACITY),
        ("batch", "u1", CAPACITY),  # Which batch each sorted loss came in.
    ],
    align=True,
)


@kernel
def add(window: Record, loss: float) -> bool:
    """Take one loss. True if it completed a batch, so that `sorted` has changed."""
    waiting, place = window.waiting, window.added % BATCH
    while place > 0 and waiting[place - 1] > np.float32(loss):
        waiting[place] = waiting[place - 1]
        place -= 1
    waiting[place] = loss
    window.added += 1
    if window.added % BATCH:
        return False
    batch = window.added // BATCH % BATCHES
    _drop(window, batch)
    _merge_waiting(window, batch)
    return True


@kernel
def _drop(window: Record, batch: int) -> None:
    losses, batches, kept = window.sorted, window.batch, 0
    for index in range(window.size):
        losses[kept], batches[kept] = losses[index], batches[index]
        kept += batches[index] != batch
    window.size = kept


@kernel
def _merge_waiting(window: Record, batch: int) -> None:
    losses, batches, old = window.sorted, window.batch, window.size - 1
    for new in range(BATCH - 1, -1, -1):
        loss = window.waiting[new]
        while old >= 0 and losses[old] > loss:
            losses[old + new + 1], batches[old + new + 1] = losses[old], batches[old]
            old -= 1
        losses[old + new + 1], batches[old + new + 1] = loss, batch
    window.size += BATCH
