"""The marker at which a partition's feeds are reviewed for `data` alerts.

It has a `symbol` and a `time` like the other markers, for those who read the ticks topic too.
"""

import msgspec

from consumers.wire.times import time_of
from monitor.alerts.kinds import MANY_SYMBOLS
from monitor.pipeline.events import Review
from monitor.times import format_time

_END = b'"tailwatch_review":1}'


class _Marker(msgspec.Struct):
    symbol: str
    time: str
    has_neighbours: bool = False
    tailwatch_review: int = 1


def encode_review(review: Review) -> tuple[bytes, bytes]:
    """A Kafka key and value."""
    marker = _Marker(MANY_SYMBOLS, format_time(review.time), review.has_neighbours)
    return MANY_SYMBOLS.encode(), msgspec.json.encode(marker)


def decode_review(data: bytes | None) -> Review | None:
    if not (data and data.endswith(_END)):
        return None
    try:
        marker = msgspec.json.decode(data, type=_Marker)
        return Review(time_of(marker.time), marker.has_neighbours)
    except (ValueError, RecursionError):
        return None
