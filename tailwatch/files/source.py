"""The bytes of a file or of standard input, unpacked, within limits."""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

from monitor.errors import InputError

MIB = 1 << 20
MAX_LINE = MIB
MAX_UNPACKED = 4096 * MIB
MAX_EXPANSION = 200
"""Market data packs 4 to 30 times over."""
ALWAYS_UNPACKED = 16 * MIB
"""So little does no harm, however well it was packed."""

_STANDARD_INPUT = "-"
_GZIP_MARK = b"\x1f\x8b"
_LINE_END = re.compile(rb"[\r\n]")
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF document",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    _GZIP_MARK: "packed twice",
}


def name_of(path: Path) -> str:
    return "standard input" if str(path) == _STANDARD_INPUT else str(path)


def symbol_of(path: Path) -> str:
    """The symbol of a file that names none.

    >>> symbol_of(Path("exports/BRK.B.csv.gz"))
    'BRK.B'
    """
    if str(path) == _STANDARD_INPUT:
        return "stdin"
    return re.sub(r"(?i)(\.(csv|tsv|txt|dat))?(\.gz)?$", "", path.name) or path.name


def read_bytes(path: Path) -> bytes:
    name = name_of(path)
    try:
        if str(path) == _STANDARD_INPUT:
            return _read_stream(sys.stdin.buffer, name)
        with path.open("rb") as stream:
            return _read_stream(stream, name)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file; check the path") from None
    except OSError as error:
        if path.is_dir():
            raise InputError(f"{name} is a folder; name the files in it") from None
        advice = "check the path and its permissions"
        raise InputError(f"{name} cannot be read ({error.strerror}); {advice}") from None


def _read_stream(stream: BinaryIO, name: str) -> bytes:
    head = stream.read(MAX_LINE)
    if head.startswith(_GZIP_MARK):
        return _join(_unpack(io.BytesIO(head + stream.read()), name), name)
    return _join(_chunks(head, stream), name)


def _chunks(head: bytes, stream: BinaryIO) -> Iterator[bytes]:
    yield head
    if len(head) == MAX_LINE:  # At a terminal, a read past the end would wait for more.
        yield from iter(partial(stream.read, MAX_LINE), b"")


def _unpack(packed: io.BytesIO, name: str) -> Iterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=packed) as stream:
            while chunk := stream.read(MAX_LINE):
                _check_expansion(packed.tell(), stream.tell(), name)
                yield chunk
    except EOFError:
        raise InputError(f"{name}: the gzip data is cut short; copy the file again") from None
    except (gzip.BadGzipFile, zlib.error):
        raise InputError(f"{name}: the gzip data is damaged; copy the file again") from None


def _check_expansion(packed: int, unpacked: int, name: str) -> None:
    if unpacked > MAX_UNPACKED:
        limit = f"{MAX_UNPACKED // MIB} MiB"
    elif unpacked > max(ALWAYS_UNPACKED, MAX_EXPANSION * packed):
        limit = f"{MAX_EXPANSION} times its size"
    else:
        return
    raise InputError(f"{name} unpacks to more than {limit}; if you trust it, unpack it first")


def _join(chunks: Iterable[bytes], name: str) -> bytes:
    """No chunk is longer than a line may be, so only the lines across chunks need measuring."""
    content = io.BytesIO()
    open_line = 0
    for chunk in chunks:
        if not content.tell():
            _check_format(chunk, name)
        end = _LINE_END.search(chunk)
        open_line += end.start() if end else len(chunk)
        if open_line > MAX_LINE:
            line = content.getvalue().count(b"\n") + 1
            cause = f"longer than {MAX_LINE // MIB} MiB"
            raise InputError(f"{name} line {line}: {cause}; give CSV with one row a line")
        if end:
            open_line = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        content.write(chunk)
    return content.getvalue()


def _check_format(head: bytes, name: str) -> None:
    for mark, kind in _OTHER_FORMATS.items():
        if head.startswith(mark):
            raise InputError(f"{name} is {kind}; unpack it or export it as CSV")
