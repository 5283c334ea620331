"""An export: gzip of JSON Lines. A header, a line for each partition, and one for alerting.

Snapshots are in base64, exactly as Redis holds them. gzip's own checksum shows a damaged file.
"""

import gzip
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import msgspec

from monitor.errors import InputError
from state import snapshot
from state.alerting.backup import Alerting
from state.keys import SEEDS
from state.lease import Checkpoint
from state.setup import Setup

_FORMAT = "tailwatch-state"
_LONGEST_HEADER = 1 << 16
_LONGEST_LINE = 4 << 30
_MOST_EXPANSION = 500  # Snapshots of new series are mostly zeros, but not more so than this.


class Export(NamedTuple):
    setup: Setup
    partitions: Mapping[int | str, Checkpoint]
    alerting: Alerting = Alerting()


class _Versioned(msgspec.Struct):
    format: str
    version: int


class _Header(_Versioned):
    setup: Setup
    partitions: list[int | str]


def encode_export(export: Export) -> Iterator[bytes]:
    """Pieces to be written one after another."""
    header = _Header(_FORMAT, snapshot.FORMAT_VERSION, export.setup, list(export.partitions))
    compressor = zlib.compressobj(3, wbits=31)
    for line in (header, *export.partitions.values(), export.alerting):
        yield compressor.compress(msgspec.json.encode(line) + b"\n")
    yield compressor.flush()


def read_export(path: Path) -> Export:
    """The whole file is checked, so that an import never stops halfway for its sake."""
    try:
        with gzip.open(path) as file:
            header = _header_of(file.readline(_LONGEST_HEADER), path)
            room = min(_MOST_EXPANSION * path.stat().st_size, _LONGEST_LINE)
            partitions = {
                name: msgspec.json.decode(file.readline(room), type=Checkpoint)
                for name in header.partitions
            }
            alerting = msgspec.json.decode(file.readline(room), type=Alerting)
            if file.read(1) or not set(partitions) <= {SEEDS, *header.setup.numbers}:
                raise ValueError("it has more than its header says")
        for part in partitions.values():
            _check_snapshots(part)
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, snapshot.UnusableSnapshot) as error:
        raise InputError(f"{path} is not a whole Tailwatch export: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return Export(header.setup, partitions, alerting)


def _header_of(line: bytes, path: Path) -> _Header:
    start = msgspec.json.decode(line, type=_Versioned)
    if start.format != _FORMAT:
        raise ValueError(f"its format is {start.format!r:.40}")
    snapshot.require_known(start.version, str(path))
    return msgspec.json.decode(line, type=_Header)


def _check_snapshots(part: Checkpoint) -> None:
    for symbol, series in part.series.items():
        try:
            for stored in filter(None, (series.bar, series.learned)):
                fingerprint = snapshot.unpack(stored, symbol)[1]
                if snapshot.fingerprint_of(part.schemas.get(fingerprint, b"")) != fingerprint:
                    raise snapshot.UnusableSnapshot("has lost its description")
        except snapshot.UnusableSnapshot as fault:
            raise snapshot.UnusableSnapshot(f"the state of {symbol} {fault}") from None
    for key, piece in part.pieces.items():
        try:
            snapshot.unpack(piece, key)
        except snapshot.UnusableSnapshot as fault:
            raise snapshot.UnusableSnapshot(f"its piece {key} {fault}") from None
