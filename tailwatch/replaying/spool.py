"""Many growing byte strings, in a temporary file once they outgrow a buffer."""

import os
import struct
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Iterator
from typing import IO

from monitor.errors import TailwatchError

BUFFER_BYTES = 16 * 2**20
_LONGEST_BUFFER = 2**18  # Of one key. The system would clear new pages for each larger one.

# Each piece in the file starts with the place and size of the one before, so no index grows.
_LINK = struct.Struct("<qq")
_NO_PIECE = (0, 0)


class Spool:
    def __init__(self) -> None:
        self._buffers: defaultdict[int, bytearray] = defaultdict(bytearray)
        self._buffered = 0
        self._last_pieces: dict[int, tuple[int, int]] = {}
        self._file: IO[bytes] | None = None

    def append(self, key: int, data: bytes) -> None:
        self._buffers[key] += data
        self._buffered += len(data)
        if self._buffered > BUFFER_BYTES:
            self._write_out(list(self._buffers))
        elif self._file and len(self._buffers[key]) > _LONGEST_BUFFER:
            self._write_out([key])

    def newest_first(self, key: int) -> Iterator[bytes]:
        """In pieces, none of which splits what was appended at once."""
        yield bytes(self._buffers.get(key, b""))
        place, size = self._last_pieces.get(key, _NO_PIECE)
        while size and self._file:
            self._file.seek(place)
            link = self._file.read(_LINK.size)
            piece = self._file.read(size)
            place, size = _LINK.unpack(link)
            yield piece

    def _write_out(self, keys: list[int]) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="tailwatch-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            place = self._file.seek(0, os.SEEK_END)
            for key in keys:
                buffer = self._buffers.pop(key)
                self._buffered -= len(buffer)
                link = _LINK.pack(*self._last_pieces.get(key, _NO_PIECE))
                self._last_pieces[key] = place, len(buffer)
                place += self._file.write(link) + self._file.write(buffer)
            self._file.flush()
        except OSError as error:
            advice = "set TMPDIR to a folder with room"
            raise TailwatchError(f"cannot write a temporary file: {error}; {advice}") from None
