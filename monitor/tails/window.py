"""The latest standardized losses, kept sorted.

Losses join in batches, and the oldest batch leaves as a new one joins. The sorted part is then
touched once a batch, and nothing is ever sorted from scratch. It changes throughout, so it is
stored as a ring, of which a batch changes only its own place.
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
        ("batches", "u1", CAPACITY),  # For each loss, its batch's place in the ring.
        ("waiting", "<f4", BATCH),
    ],
    align=True,
)
Window: TypeAlias = Record

STORED = np.dtype(
    [
        ("added", "<i8"),
        ("size", "<i8"),
        ("ring", "<f4", CAPACITY),  # Batch after batch, each in order.
        ("waiting", "<f4", BATCH),
    ],
    align=True,
)


def stored(window: Window) -> bytes:
    """One record of `STORED`."""
    added, size, losses, batches, waiting = window.item()
    record = np.zeros(1, STORED)
    record["added"] = added
    record["size"] = size
    record["ring"][0, :size] = losses.take(batches[:size].argsort(kind="stable"))
    record["waiting"] = waiting
    return record.tobytes()


def restore(window: Window, record: Record) -> None:
    """From one of `STORED`."""
    added, size, ring, waiting = record.item()
    order = ring[:size].argsort()  # Equal losses may change places, which changes nothing.
    window["added"] = added
    window["size"] = size
    window["sorted"][:size] = ring.take(order)
    window["batches"][:size] = order // BATCH
    window["waiting"] = waiting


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
    batch = (window.added // BATCH - 1) % BATCHES
    if window.size == CAPACITY:
        _drop(window, batch)
    _merge_waiting(window, batch)
    return True


# Places are unsigned here, or numba would check each one for counting from the end.


@kernel
def _drop(window: Window, batch: int) -> None:
    kept = 0
    for place in range(CAPACITY):
        is_kept = window.batches[place] != batch
        _move(window, place, kept)
        kept += is_kept
    window.size = kept


@kernel
def _merge_waiting(window: Window, batch: int) -> None:
    old = window.size - 1
    for new in range(BATCH - 1, -1, -1):
        loss = window.waiting[new]
        while old >= 0 and window.sorted[np.uintp(old)] > loss:
            _move(window, old, old + new + 1)
            old -= 1
        window.sorted[old + new + 1] = loss
        window.batches[old + new + 1] = batch
    window.size += BATCH


@kernel
def _move(window: Window, source: int, target: int) -> None:
    window.sorted[np.uintp(target)] = window.sorted[np.uintp(source)]
    window.batches[np.uintp(target)] = window.batches[np.uintp(source)]
