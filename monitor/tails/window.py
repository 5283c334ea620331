"""The latest standardized losses, kept sorted.

Losses join in batches, and the oldest batch leaves as a new one joins. The sorted part is then
touched once a batch, and nothing is ever sorted from scratch. It changes throughout, so it is not
stored: `sort_anew` makes it again from the ring, of which a batch changes only its own place.
"""

from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

BATCH = 25
BATCHES = 80
CAPACITY = BATCH * BATCHES

WINDOW = np.dtype(
    [
        ("added", "<i8"),
        ("size", "<i8"),
        ("sorted", "<f4", CAPACITY),
        ("ring", "<f4", CAPACITY),  # Batch after batch, each in order.
        ("waiting", "<f4", BATCH),
    ],
    align=True,
)
Window: TypeAlias = Record


def sort_anew(window: Window) -> None:
    size = window["size"]
    window["sorted"][:size] = np.sort(window["ring"][:size])


@kernel
def add(window: Window, loss: float) -> bool:
    """Take one loss. True if it completed a batch, so that `sorted` has changed."""
    waiting = window.waiting
    place = window.added % BATCH
    rounded = np.float32(loss) + np.float32(0)  # No -0, which would sort in no definite place.
    while place > 0 and waiting[place - 1] > rounded:
        waiting[place] = waiting[place - 1]
        place -= 1
    waiting[place] = rounded
    window.added += 1
    if window.added % BATCH:
        return False
    first = (window.added - BATCH) % CAPACITY
    if window.size == CAPACITY:
        _drop(window, first)
    _merge_waiting(window, first)
    return True


# Places are unsigned here, or numba would check each one for counting from the end.


@kernel
def _drop(window: Window, first: int) -> None:
    losses = window.sorted
    read = 0
    for dropped in range(BATCH):
        loss = window.ring[first + dropped]
        while losses[np.uintp(read)] < loss:
            losses[np.uintp(read - dropped)] = losses[np.uintp(read)]
            read += 1
        read += 1
    for place in range(read, CAPACITY):
        losses[np.uintp(place - BATCH)] = losses[np.uintp(place)]
    window.size -= BATCH


@kernel
def _merge_waiting(window: Window, first: int) -> None:
    losses = window.sorted
    old = window.size - 1
    for new in range(BATCH - 1, -1, -1):
        loss = window.waiting[new]
        while old >= 0 and losses[np.uintp(old)] > loss:
            losses[np.uintp(old + new + 1)] = losses[np.uintp(old)]
            old -= 1
        losses[old + new + 1] = window.ring[first + new] = loss
    window.size += BATCH
