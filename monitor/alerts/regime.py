"""Shifts in volatility, found by river's Page-Hinkley detector on blocks of returns.

A block's value is the log of its typical adjusted return. The detector's state is stored as the
blocks it has seen, and rebuilt from them, so nothing stored depends on river's internals.
"""

import math
from statistics import fmean
from typing import NamedTuple, TypeAlias

import numpy as np
from river.drift import PageHinkley

from monitor.alerts import kinds
from monitor.alerts.events import Event, Sink, emit
from monitor.alerts.kinds import BLOCK, FALL, RISE
from monitor.compiling import Record, kernel

BLOCK_LENGTH = 20
NEW_NORMAL_AFTER = 25
"""Blocks. A shift that lasts this long is no longer news."""

_MOST_BLOCKS = 96
_TOLERATED_SHIFT = 0.4
_THRESHOLD = 1.5
_RECENT = 3

REGIME = np.dtype(
    [
        ("moves", "<i8"),
        ("roots", "<f8"),
        ("fired_at", "<i8"),
        ("shift", "<f8"),
        ("before", "<i8"),  # How many of the blocks came before the shift; 0 with no alert firing.
        ("count", "<i8"),
        ("blocks", "<f4", _MOST_BLOCKS + NEW_NORMAL_AFTER),
    ],
    align=True,
)

Regime: TypeAlias = Record


@kernel
def observe(regime: Regime, size: float, time: int, sink: Sink) -> None:
    """Zero returns are left out, and roots are averaged so that one wrong print is no regime."""
    if size == 0:
        return
    regime.moves += 1
    regime.roots += math.sqrt(size)
    if regime.moves == BLOCK_LENGTH:
        emit(sink, BLOCK, time, time).ratio = np.float32(2 * math.log(regime.roots / BLOCK_LENGTH))
        regime.moves = 0
        regime.roots = 0.0


class Change(NamedTuple):
    origin: int
    cause: int
    resolved: bool
    ratio: float
    """Volatility now, over what it was before the shift."""


class RegimeDetector:
    """One series' detector. `save` writes it back into the record it came from."""

    def __init__(self, regime: Regime) -> None:
        self._fired_at = int(regime["fired_at"])
        self._shift = float(regime["shift"])
        self._before = int(regime["before"])
        self.is_saved = True
        self._restart(regime["blocks"][: regime["count"]].tolist())

    def save(self, regime: Regime) -> None:
        regime["fired_at"] = self._fired_at
        regime["shift"] = self._shift
        regime["before"] = self._before
        regime["count"] = len(self._blocks)
        regime["blocks"][: len(self._blocks)] = self._blocks
        self.is_saved = True

    def update(self, block: float, time: int) -> Change | None:
        self._blocks.append(block)
        self.is_saved = False
        if self._before:
            return self._resolve_if_over()
        self._detector.update(block)
        if self._detector.drift_detected:
            self._fired_at = time
            self._before = len(self._blocks) - 2
            self._shift = fmean(self._blocks[-2:]) - fmean(self._blocks[:-2])
            return self._change(self._shift, resolved=False)
        if len(self._blocks) >= _MOST_BLOCKS:
            self._restart(self._blocks[-_MOST_BLOCKS // 3 :])
        return None

    def firing(self) -> list[Event]:
        if not self._before:
            return []
        origin, cause, _, ratio = self._change(self._shift, resolved=False)
        return [Event(kinds.REGIME, origin, origin, cause=cause, ratio=ratio)]

    def _resolve_if_over(self) -> Change | None:
        before, since = self._blocks[: self._before], self._blocks[self._before :]
        shift = fmean(since[-_RECENT:]) - fmean(before)
        is_back = len(since) > _RECENT and shift * self._shift < self._shift**2 / 3
        if not is_back and len(since) < NEW_NORMAL_AFTER:
            return None
        self._before = 0
        self._restart(since[-_RECENT:] if is_back else since[_RECENT:])
        return self._change(shift, resolved=True)

    def _change(self, shift: float, *, resolved: bool) -> Change:
        return Change(self._fired_at, RISE if self._shift > 0 else FALL, resolved, math.exp(shift))

    def _restart(self, blocks: list[float]) -> None:
        self._blocks = blocks
        self._detector = PageHinkley(5, _TOLERATED_SHIFT, _THRESHOLD, alpha=1.0)
        for block in blocks:
            self._detector.update(block)
