"""What a series has learned since it was last stored whole.

A patch is packed like a snapshot, with the start of that whole one's header for a fingerprint:

    count (4 bytes) | that many offsets (4 each), a start and an end for each run | the runs' bytes

Each holds all the changes so far, so only the latest is kept.
"""

import struct

from state import snapshot
from state.snapshot import UnusableSnapshot

_COUNT = struct.Struct("<I")
_MARK_BYTES = 8


def mark_of(whole: bytes) -> bytes:
    return whole[:_MARK_BYTES]


def patch_of(edges: memoryview, news: memoryview, mark: bytes) -> bytes:
    return snapshot.pack(b"".join((_COUNT.pack(len(edges)), edges, news)), mark)


def parts_of(patch: bytes, symbol: str) -> tuple[list[slice], bytes, bytes]:
    """The places of its runs, their bytes, and its mark."""
    body, mark = snapshot.unpack(patch, symbol)
    [count] = _COUNT.unpack_from(body)
    edges = struct.unpack_from(f"<{count}I", body, _COUNT.size)
    return list(map(slice, edges[::2], edges[1::2])), body[_COUNT.size * (count + 1) :], mark


def patched(whole: bytes | None, patch: bytes | None, symbol: str) -> bytes | None:
    """The snapshot as it now is. If either is damaged or lost, that is cut short and so refused."""
    if not whole or patch == b"":
        return whole
    try:
        stored, fingerprint = snapshot.unpack(whole, symbol)
        places, news, mark = parts_of(patch or b"", symbol)
        if mark != mark_of(whole):
            raise UnusableSnapshot("is corrupt")
    except UnusableSnapshot:
        return whole[:-1]
    record = bytearray(stored)
    start = 0
    for place in places:
        record[place] = news[start : (start := start + place.stop - place.start)]
    return snapshot.pack(record, fingerprint, snapshot.version_in(whole))
