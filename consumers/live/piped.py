"""Ticks piped in as they happen: JSON Lines, or CSV under a header of the same field names."""

import codecs
import csv
import logging
from collections.abc import Callable, Iterator

import msgspec

from consumers.live.local import LocalMonitor
from consumers.wire.ticks import MAX_RECORD_BYTES, decode_tick
from monitor.errors import InputError
from monitor.ticks import Ticks

log = logging.getLogger("tailwatch")

_CHUNK = 1 << 16


def feed_piped(read: Callable[[int], bytes], monitor: LocalMonitor) -> int:
    """Blocks until `read` gives nothing more; returns how many lines were not blank."""
    header: list[str] | None = None
    number = records = 0
    for lines in _lines_as_they_come(read):
        ticks, rejected, latest = [], 0, monitor.latest_allowed()
        for line in lines:
            number += 1
            if not (line := line.removeprefix(codecs.BOM_UTF8).strip()):
                continue
            records += 1
            try:
                if records == 1 and (header := _header_of(line)):
                    continue
                ticks.append(decode_tick(_as_json(line, header) if header else line, latest))
            except InputError as error:
                rejected += 1
                log.warning("standard input line %d: %s", number, error)
        monitor.feed(Ticks.of(ticks), rejected)
    return records


def _lines_as_they_come(read: Callable[[int], bytes]) -> Iterator[list[bytes]]:
    unfinished = b""
    while chunk := read(_CHUNK):
        *lines, unfinished = (unfinished + chunk).split(b"\n")
        unfinished = unfinished[: 2 * MAX_RECORD_BYTES]  # Enough to be rejected as too long.
        yield lines
    yield [unfinished]


def _header_of(line: bytes) -> list[str] | None:
    names = [] if line.startswith(b"{") else [cell.lower() for cell in _cells(line)]
    return names if "time" in names else None


def _as_json(line: bytes, header: list[str]) -> bytes:
    cells = _cells(line)
    if len(cells) != len(header):
        raise InputError(f"has {len(cells)} cells, but the header has {len(header)}")
    return msgspec.json.encode(
        {name: cell for name, cell in zip(header, cells, strict=True) if cell}
    )


def _cells(line: bytes) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line.decode()], skipinitialspace=True))]
    except (UnicodeDecodeError, csv.Error):
        raise InputError("is neither JSON nor CSV in UTF-8") from None
