"""Ticks piped in as they happen: JSON Lines, or CSV under a header of the same field names."""

import codecs
import csv
import os
import select
import stat
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future

import msgspec

from consumers import journal
from consumers.local.monitor import LocalMonitor
from consumers.wire.ticks import MAX_RECORD_BYTES
from monitor.errors import InputError

_CHUNK = 1 << 16
_EXPECTED = (
    "pipe in UTF-8 lines of JSON ticks, or of CSV under a header like time,symbol,price; "
    "`tailwatch replay` reads many more layouts"
)


def is_piped(descriptor: int) -> bool:
    """Neither a terminal nor /dev/null is a source of ticks."""
    return not stat.S_ISCHR(os.fstat(descriptor).st_mode)


class PipedTicks:
    """Reads in a daemon thread, since a silent pipe must not keep the process from ending."""

    def __init__(self, descriptor: int, monitor: LocalMonitor) -> None:
        self._descriptor = descriptor
        self._monitor = monitor
        self._header: list[str] | None = None
        self._lines = self._records = self._accepted = 0
        self._is_busy = False
        self.ended: Future[None] = Future()

    def start(self) -> None:
        if is_piped(self._descriptor):
            self._is_busy = True
            threading.Thread(target=self._read_to_the_end, daemon=True).start()

    def is_behind(self) -> bool:
        """Whether ticks have been sent that the monitor has not had yet."""
        if self.ended.done() or not self._lines:
            return False
        return self._is_readable(0) or self._is_busy

    def _is_readable(self, timeout: float | None) -> bool:
        return sys.platform != "win32" and any(select.select([self._descriptor], [], [], timeout))

    def _read_to_the_end(self) -> None:
        try:
            for lines in self._lines_as_they_come():
                self._feed(lines)
            if self._records > bool(self._header) and not self._accepted:
                raise InputError("standard input had no usable tick")
        except Exception as error:
            self.ended.set_exception(error)
        else:
            self.ended.set_result(None)

    def _lines_as_they_come(self) -> Iterator[list[bytes]]:
        unfinished = b""
        while True:
            self._is_busy = False
            self._is_readable(None)
            self._is_busy = True
            if not (chunk := os.read(self._descriptor, _CHUNK)):
                break
            *lines, unfinished = (unfinished + chunk).split(b"\n")
            unfinished = unfinished[: 2 * MAX_RECORD_BYTES]  # Enough to be rejected as too long.
            yield lines
        yield [unfinished]

    def _feed(self, lines: list[bytes]) -> None:
        numbers = []
        records = []
        for line in lines:
            self._lines += 1
            if not (line := line.removeprefix(codecs.BOM_UTF8).strip()):
                continue
            self._records += 1
            if self._records == 1 and not line.startswith(b"{"):
                self._header = _header_of(line)
            else:
                numbers.append(self._lines)
                records.append(_as_json(line, self._header) if self._header else line)
        _, rejections = self._monitor.take_records(records)
        self._accepted += len(records) - len(rejections)
        for place, reason, *_ in rejections:
            number = numbers[place]
            reason = reason if records[place] else "its cells do not fit the header"
            journal.warning("rejected", f"standard input line {number}: {reason}", line=number)


def _header_of(line: bytes) -> list[str]:
    names = [cell.lower() for cell in _cells(line)]
    if not {"time", "symbol"} < set(names):
        raise InputError(f"standard input begins with {line[:40]!r}; {_EXPECTED}")
    return names


def _as_json(line: bytes, header: list[str]) -> bytes:
    cells = _cells(line)
    if len(cells) != len(header):
        return b""
    return msgspec.json.encode(
        {name: cell for name, cell in zip(header, cells, strict=True) if cell}
    )


def _cells(line: bytes) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line.decode()], skipinitialspace=True))]
    except (UnicodeDecodeError, csv.Error):
        return []
