"""Which parts of a record differ from an earlier one, of which only hashes were kept."""

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import cached, kernel

Hashes = NDArray[np.uint64]

_WORDS = 8
BLOCK = 8 * _WORDS
"""Bytes that share a hash."""

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


def hashes_of(record: bytes) -> Hashes:
    hashes = np.empty(-(-len(record) // BLOCK), np.uint64)
    _hash_blocks(np.frombuffer(record, np.uint64), hashes)
    return hashes


def runs_unlike(record: bytes, earlier: Hashes) -> tuple[NDArray[np.uint32], Hashes]:
    """The runs of blocks that have changed: the start and end of each in bytes, and their words.

    >>> edges, words = runs_unlike(bytes(64) + b"\\7" + bytes(135), hashes_of(bytes(200)))
    >>> edges.tolist(), words.tolist()
    ([64, 128], [7, 0, 0, 0, 0, 0, 0, 0])
    """
    edges = np.empty(len(earlier) + 1, np.uint32)
    news = np.empty(len(record) // 8, np.uint64)
    edge_count, word_count = _compare(np.frombuffer(record, np.uint64), earlier, edges, news)
    return edges[:edge_count], news[:word_count]


@kernel
def _hash(words: Hashes, block: int) -> np.uint64:
    """Each step can be undone, so a change in one word always shows. Others do but for 2^-64."""
    total = _MULTIPLIER
    for place in range(block * _WORDS, min((block + 1) * _WORDS, len(words))):
        total = (total ^ words[np.uint64(place)]) * _MULTIPLIER
        total ^= total >> _HALF
    return total


@cached
@kernel
def _hash_blocks(words: Hashes, hashes: Hashes) -> None:
    for block in range(len(hashes)):
        hashes[block] = _hash(words, block)


@cached
@kernel
def _compare(
    words: Hashes, earlier: Hashes, edges: NDArray[np.uint32], news: Hashes
) -> tuple[int, int]:
    count = kept = 0
    for block in range(len(earlier)):
        has_changed = _hash(words, block) != earlier[block]
        if has_changed != count % 2:
            edges[count] = block * BLOCK
            count += 1
        if has_changed:
            for word in words[block * _WORDS : (block + 1) * _WORDS]:
                news[kept] = word
                kept += 1
    if count % 2:
        edges[count] = 8 * len(words)
    return count + count % 2, kept
