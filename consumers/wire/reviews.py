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
    tailwatch_review: int = 1


def encode_review(review: Review) -> tuple[bytes, bytes]:
    """A Kafka key and value."""
    marker = _Marker(MANY_SYMBOLS, format_time(review.time))
    return MANY_SYMBOLS.encode(), msgspec.json.encode(marker)


def decode_review(data: bytes | None) -> Review | None:
    if not (data and data.endswith(_END)):
        return None
    try:
        return Review(time_of(msgspec.json.decode(data, type=_Marker).time))
    except (ValueError, RecursionError):
        return None
