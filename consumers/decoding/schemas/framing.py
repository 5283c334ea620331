"""Confluent's wire format: a zero byte, a schema id of four bytes, and then the message."""

from collections.abc import Callable

import msgspec

from monitor.errors import InputError

FRAME_BYTES = 5
MAX_DEPTH = 32

Reader = Callable[[bytes], object]
"""Takes what follows the schema id. Raises `InputError`."""


def is_framed(message: bytes) -> bool:
    """An id is signed. Apicurio answers a larger one with a plain 404, like a wrong address."""
    return len(message) >= FRAME_BYTES and message[0] == 0 and message[1] < 0x80


def schema_id_of(message: bytes) -> int:
    return int.from_bytes(message[1:FRAME_BYTES])


def split_indexes(body: bytes) -> tuple[tuple[int, ...], bytes]:
    """Protobuf's frame goes on with the place of the message in its file, as zigzag varints.

    >>> split_indexes(b"\\x00rest"), split_indexes(b"\\x04\\x02\\x00rest")
    (((0,), b'rest'), ((1, 0), b'rest'))
    """
    if body[:1] == b"\0":
        return (0,), body[1:]
    numbers: list[int] = []
    number = shift = 0
    for at, byte in enumerate(body[: 3 * MAX_DEPTH], 1):
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            if number & 1:
                break
            numbers.append(number >> 1)
            if len(numbers) > numbers[0]:
                return tuple(numbers[1:]), body[at:]
            number = shift = 0
    raise InputError("not Protobuf: the frame has no valid message indexes")


def read_json(body: bytes) -> object:
    """JSON describes itself, so its schema is neither needed nor checked."""
    try:
        return msgspec.json.decode(body)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None
