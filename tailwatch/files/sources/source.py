"""One file's bytes, which can be read again from the start, even if they came through a pipe."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from monitor.errors import InputError
from tailwatch.files.sources.limits import MAX_LINE

CHUNK = MAX_LINE
Chunks = Callable[[], Iterator[bytes]]
"""Each call starts again. Every chunk but the last is `CHUNK` long."""


@dataclass(frozen=True, slots=True)
class Source:
    name: str
    symbol: str
    """The symbol of its rows, if they name none."""
    chunks: Chunks
    path: Path | None = None
    """Where these very bytes lie, if they do."""

    def head(self) -> bytes:
        return next(self.chunks(), b"")

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """For formats that are not read front to back."""
        if self.path:
            yield self.path
            return
        with tempfile.TemporaryDirectory(prefix="tailwatch-") as folder:
            path = Path(folder, "copy")
            with path.open("wb") as copy:
                copy.writelines(self.chunks())
            yield path


def chunks_of(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    return iter(partial(stream.read, CHUNK), b"")


def file_chunks(path: Path) -> Iterator[bytes]:
    with opened(path) as stream:
        yield from chunks_of(stream)


def opened(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path") from None
    except OSError as error:
        advice = "check the path and its permissions"
        raise InputError(f"{path} cannot be read ({error.strerror}); {advice}") from None


class BufferedPipe:
    """A pipe's bytes, copied to a temporary file as far as anyone has read them."""

    def __init__(self, pipe: IO[bytes], cleanup: ExitStack) -> None:
        self._pipe = pipe
        self._copy = cleanup.enter_context(closing(tempfile.SpooledTemporaryFile(CHUNK)))  # noqa: SIM115
        self._has_ended = False  # At a terminal, a read past the end would wait for more.

    def __call__(self) -> Iterator[bytes]:
        position = 0
        while chunk := self._read_at(position):
            position += len(chunk)
            yield chunk

    def _read_at(self, position: int) -> bytes:
        self._copy.seek(position)
        chunk = self._copy.read(CHUNK)
        if not chunk and not self._has_ended:
            chunk = self._pipe.read(CHUNK)
            self._has_ended = len(chunk) < CHUNK
            self._copy.write(chunk)
        return chunk
