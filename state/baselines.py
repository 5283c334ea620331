"""Chooses between a patch and the whole, for what each series has learned."""

from typing import NamedTuple

from monitor.engine.differences import BLOCK, Hashes, hashes_of, runs_unlike
from state import patches

_LARGEST_SHARE = 0.3
"""Of the record. A larger patch is replaced by the whole, from which the next grow again."""
_RENEWED_SHARE, _FEWEST_RENEWED = 0.02, 5
"""Of the series, at one checkpoint. Their patches grow in step, and would all be due at once."""


class _Baseline(NamedTuple):
    mark: bytes
    hashes: Hashes


class Baselines:
    """It trusts that all it gives out is stored. Drop it if a checkpoint fails."""

    def __init__(self) -> None:
        self._known: dict[str, _Baseline] = {}
        self._renewals = 0

    def begin_checkpoint(self) -> None:
        self._renewals = max(int(_RENEWED_SHARE * len(self._known)), _FEWEST_RENEWED)

    def patch_for(self, symbol: str, record: bytes) -> bytes | None:
        """None if the record is to be stored whole; then `note` it."""
        if (baseline := self._known.get(symbol)) is None:
            return None
        edges, news = runs_unlike(record, baseline.hashes)
        if self._renewals and news.nbytes > _LARGEST_SHARE * len(record):
            self._renewals -= 1
            return None
        return patches.patch_of(edges.data, news.data, baseline.mark)

    def note(self, symbol: str, record: bytes, whole: bytes, patch: bytes | None = None) -> None:
        """`whole` is the record's snapshot. With `patch`, Redis has an older one, and that."""
        hashes = hashes_of(record)
        mark = patches.mark_of(whole)
        if patch:
            places, _, mark = patches.parts_of(patch, symbol)
            for place in places:
                hashes[place.start // BLOCK : -(-place.stop // BLOCK)] = 0  # Like nothing.
        self._known[symbol] = _Baseline(mark, hashes)
