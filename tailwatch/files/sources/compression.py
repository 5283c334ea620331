"""gzip, bzip2 and xz, told by their first bytes and unpacked as they are read."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from monitor.errors import InputError
from tailwatch.files.sources import limits
from tailwatch.files.sources.source import Source, chunks_of

_METHODS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}


def method_of(head: bytes) -> str | None:
    return next((method for method, (mark, _) in _METHODS.items() if re.match(mark, head)), None)


def unpacked(source: Source) -> Source:
    method = method_of(source.head())
    if method is None:
        return source
    chunks = partial(_unpack, source, method)
    # Unpacking is far quicker than parsing, so a bomb is found before any of it is parsed.
    deque(islice(chunks(), limits.ALWAYS_UNPACKED // limits.MIB + 1), maxlen=0)
    return Source(source.name, source.symbol, chunks)


def _unpack(source: Source, method: str) -> Iterator[bytes]:
    packed = _CountingReader(source.chunks())
    size = 0
    try:
        with _METHODS[method][1](packed) as stream:
            for chunk in chunks_of(stream):
                size += len(chunk)
                limits.check_expansion(packed.count, size, source.name)
                yield chunk
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        if getattr(error, "errno", None):  # The disk's fault, not the data's.
            raise
        fault = "cut short" if isinstance(error, EOFError) else "damaged"
        cause = f"the {method} data is {fault}"
        raise InputError(f"{source.name}: {cause}; copy the file again") from None


class _CountingReader:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._chunk = io.BytesIO()
        self.count = 0

    def read(self, size: int) -> bytes:
        data = self._chunk.read(size)
        if len(data) < size:
            self._chunk = io.BytesIO(next(self._chunks, b""))
            data += self._chunk.read(size - len(data))
        self.count += len(data)
        return data
