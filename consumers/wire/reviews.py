"""The marker at which a partition's feeds are reviewed for `data` alerts."""

import msgspec

from monitor.pipeline.events import Review
from monitor.times import EARLIEST, LATEST

_START = b'{"tailwatch_review":'


class _Marker(msgspec.Struct):
    tailwatch_review: int


def encode_review(review: Review) -> tuple[bytes, bytes]:
    """A Kafka key and value."""
    return b"tailwatch_review", msgspec.json.encode(_Marker(review.time))


def decode_review(data: bytes | None) -> Review | None:
    if not (data and data.startswith(_START)):
        return None
    try:
        time = msgspec.json.decode(data, type=_Marker).tailwatch_review
    except (ValueError, RecursionError):
        return None
    return Review(time) if EARLIEST <= time <= LATEST else None
