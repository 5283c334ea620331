"""Keeping a closed or stalled standard stream from stopping a command."""

import atexit
import io
import os
import sys
from typing import TYPE_CHECKING

from consumers import journal
from consumers.queued_output import QueuedOutput

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_LOG_BYTES = 8 << 20
_LAST_WAIT_SECONDS = 3


def replace_closed_streams() -> None:
    """After `>&-` the next socket would get the stream's descriptor, and with it our output."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))


def queue_standard_error() -> None:
    """From now on no write to `sys.stderr` waits or fails: not the log's, nor a library's."""
    stream = _QueuedStream(sys.stderr.fileno())
    sys.stderr = io.TextIOWrapper(
        stream, sys.stderr.encoding, errors="backslashreplace", line_buffering=True
    )
    atexit.register(stream.output.drain, _LAST_WAIT_SECONDS)


class _QueuedStream(io.RawIOBase):
    name = "<stderr>"

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.output = QueuedOutput(descriptor, _LOG_BYTES, self._report_dropped)

    def write(self, text: "ReadableBuffer") -> int:
        line = bytes(text)
        self.output.put(line)
        return len(line)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def _report_dropped(self) -> None:
        if count := self.output.take_dropped():
            message = f"{count:,} lines of this log were dropped while standard error was not read"
            journal.warning("log_dropped", message, count=count)
