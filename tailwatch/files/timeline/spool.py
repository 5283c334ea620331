"""Rows in a temporary file, so that memory does not grow with the history."""

import io
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

from consumers.wire.details import widened, with_details
from monitor.errors import TailwatchError

ROW = np.dtype(
    [
        ("due", "i8"),
        ("time", "i8"),
        ("value", "f8"),
        ("symbol", "i4"),
        ("file", "i4"),
        ("line", "u4"),
    ]
)
"""`due` is the time at which the engine should see the row."""
DETAILED_ROW = with_details(ROW)
Rows = NDArray[Any]

BLOCK_ROWS = 131_072
_IN_MEMORY = 4 << 20


class Spool:
    """Its rows have room for details only once some row has them."""

    def __init__(self) -> None:
        self._file = self._new_file()
        self._lock = threading.Lock()
        self.dtype: np.dtype[Any] = ROW
        self.size = 0

    def write(self, blocks: Iterable[Rows]) -> "Run":
        """`blocks` may read this spool, but not write to it."""
        start = self.size
        for rows in blocks:
            if rows.dtype == DETAILED_ROW and self.dtype == ROW:
                self._widen()
            _append(self._file, rows if rows.dtype == self.dtype else widened(rows))
            self.size += len(rows)
        return Run(self, start, self.size)

    def read(self, start: int, stop: int) -> Rows:
        rows = np.empty(stop - start, self.dtype)
        with self._lock:
            self._file.seek(start * self.dtype.itemsize)
            self._file.readinto(rows.view(np.uint8).data)
        return rows

    def _new_file(self) -> "tempfile.SpooledTemporaryFile[bytes]":
        file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def _widen(self) -> None:
        wide = self._new_file()
        for rows in Run(self, 0, self.size).blocks():
            _append(wide, widened(rows))
        self._file.close()
        self._file = wide
        self.dtype = DETAILED_ROW


def _append(file: IO[bytes], rows: Rows) -> None:
    try:
        file.seek(0, io.SEEK_END)
        file.write(np.ascontiguousarray(rows).view(np.uint8).data)
        file.flush()
    except OSError as error:
        cause = f"cannot keep the rows in {tempfile.gettempdir()} ({error.strerror})"
        raise TailwatchError(f"{cause}; set TMPDIR to a folder with room") from None


@dataclass(frozen=True, slots=True)
class Run:
    """Rows that follow one another in a spool."""

    spool: Spool
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def rows(self) -> Rows:
        return self.spool.read(self.start, self.stop)

    def part(self, offset: int, size: int) -> Self:
        start = self.start + offset
        return type(self)(self.spool, start, min(start + size, self.stop))

    def parts(self, size: int | None = None) -> list[Self]:
        size = size or BLOCK_ROWS
        return [self.part(offset, size) for offset in range(0, len(self), size)]

    def blocks(self, *, backwards: bool = False) -> Iterator[Rows]:
        step = -1 if backwards else 1
        return (part.rows()[::step] for part in self.parts()[::step])
