"""Messages off a connection, in batches of bounded size."""

import asyncio
import contextlib
import time
import zlib
from dataclasses import dataclass, field

from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed

from consumers.sources.websocket.endpoint import MAX_MESSAGE_BYTES

MOST_MESSAGES = 1000
_BATCH_SECONDS = 0.05
_GZIP = b"\x1f\x8b"


@dataclass
class Batch:
    messages: list[bytes] = field(default_factory=list)
    arrivals: list[int] = field(default_factory=list)
    """In milliseconds."""
    faults: list[str] = field(default_factory=list)
    """Of the frames that could not be unpacked."""
    size: int = 0
    closed: ConnectionClosed | None = None
    """Why none will follow."""

    @property
    def is_full(self) -> bool:
        count = len(self.messages) + len(self.faults)
        return count >= MOST_MESSAGES or self.size >= MAX_MESSAGE_BYTES

    def add(self, message: bytes, arrival: int) -> None:
        self.messages.append(message)
        self.arrivals.append(arrival)
        self.size += len(message)


async def next_batch(connection: ClientConnection) -> Batch:
    """What comes within a moment, which may be nothing."""
    batch = Batch()
    await asyncio.sleep(0)  # Under a flood `recv` never waits, and pings must still be answered.
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_BATCH_SECONDS):
            while not (batch.is_full or batch.closed):
                try:
                    frame = await connection.recv(decode=False)
                    batch.add(unpacked(frame), time.time_ns() // 1_000_000)
                except zlib.error as error:
                    batch.faults.append(f"a gzip message cannot be unpacked: {error}")
                except ConnectionClosed as closed:
                    batch.closed = closed
    return batch


def unpacked(frame: bytes) -> bytes:
    if not frame.startswith(_GZIP):
        return frame
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 16)
    message = inflater.decompress(frame, MAX_MESSAGE_BYTES + 1)
    if len(message) > MAX_MESSAGE_BYTES:
        raise zlib.error(f"it holds more than {MAX_MESSAGE_BYTES >> 20} MiB")
    if not inflater.eof:
        raise zlib.error("it is cut short")
    return message
