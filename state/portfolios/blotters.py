"""A portfolio's blotter as pieces: a head, and its rows in blocks. A fill rewrites one or two."""

from collections.abc import Mapping

import msgspec

from monitor.portfolios.holdings.blotter import BLOCK, LENGTH, ROW, Blotter
from state.pieces import DELETED, Layout, Pieces, decoded, encoded, key_of
from state.snapshot import UnusableSnapshot

_ROWS = Layout(ROW)

SCHEMAS = _ROWS.schemas


class _Head(msgspec.Struct):
    count: int
    forgotten_to: int
    symbols: list[str]


def take_changes(name: str, blotter: Blotter) -> dict[str, bytes]:
    if not blotter.unsaved:
        return {}
    head = _Head(blotter.count, blotter.forgotten_to, blotter.symbols)
    pieces = {key_of("blotter", name): encoded(head)}
    for block in blotter.unsaved:
        rows = blotter.rows[block * BLOCK : (block + 1) * BLOCK]
        pieces[key_of("fills", name, block)] = _ROWS.pack(rows.tobytes())
    blotter.unsaved.clear()
    return pieces


def deletion_of(name: str) -> dict[str, bytes]:
    keys = [key_of("blotter", name), *(key_of("fills", name, n) for n in _blocks(LENGTH))]
    return dict.fromkeys(keys, DELETED)


def restored(name: str, pieces: Pieces, schemas: Mapping[bytes, bytes]) -> Blotter:
    if key_of("blotter", name) not in pieces:
        if key_of("fills", name, 0) in pieces:
            raise UnusableSnapshot("has lost its fills")
        return Blotter(name)
    head = decoded(pieces[key_of("blotter", name)], _Head, name)
    length = min(head.count, LENGTH)
    blocks = (pieces.get(key_of("fills", name, block)) for block in _blocks(length))
    rows = _ROWS.array_of([_ROWS.opened(block, name, schemas) for block in blocks])
    if len(rows) != length:
        raise UnusableSnapshot("has lost its fills")
    return Blotter.restored(name, rows, head.count, head.forgotten_to, head.symbols)


def _blocks(length: int) -> range:
    return range(-(-length // BLOCK))
