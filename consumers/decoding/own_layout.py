"""Whether a stream's records are in Tailwatch's own layout."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from consumers.decoding import labels
from consumers.decoding.field_names import IDS, ZONES, is_scale, time_rank
from consumers.decoding.mapping import OWN_LAYOUT, MessageMapping
from consumers.decoding.reader import Record
from consumers.decoding.values import is_fixed_point, number_of
from consumers.decoding.vocabulary import key
from consumers.wire.times import time_of
from monitor.errors import InputError
from monitor.times import DAY

_VALUES = "price", "bid", "return", "split", "dividend"
_YEAR_2200 = 84_006 * DAY


def own_layout_of(
    records: Sequence[Record], given: MessageMapping, read_by_preset: int
) -> MessageMapping | None:
    """Not where a symbol has both trades and quotes, or may have: that layout takes both."""
    if replace(given, format=None, description=None, size=None, id=None) != MessageMapping():
        return None
    objects = [record.document for record in records if isinstance(record.document, dict)]
    own = list(filter(_is_own, objects))
    if len(own) <= read_by_preset or 2 * len(own) < sum("price" in one for one in objects):
        return None
    if all(map(_is_qualified, own)):
        return None
    traded = {one["symbol"] for one in own if one.get("price") is not None}
    quoted = {one["symbol"] for one in own if one.get("price") is None and one.get("bid")}
    named = labels.labels_in(own)
    may_mix = labels.are_mixed(named) or {"trade", "quote"} & {name.lower() for name in named}
    if traded & quoted or may_mix:
        return None
    ids = [name for name in own[0] if key(name) in ("id", *IDS)]
    return replace(given, format=OWN_LAYOUT, id=given.id or (ids[0] if len(ids) == 1 else None))


def _is_own(record: dict[str, object]) -> bool:
    time = record.get("time")
    if not (isinstance(record.get("symbol"), str) and isinstance(time, str | int | float)):
        return False
    try:
        time_of(time)
    except InputError:
        return False
    return any(_is_number(record.get(name)) for name in _VALUES)


def _is_qualified(record: dict[str, Any]) -> bool:
    """Whether something in it says that its time or its price is not what it seems."""
    return "price" in record and (
        is_fixed_point(record["price"])
        or time_of(record["time"]) > _YEAR_2200
        or any(
            value and (is_scale(name) or key(name) in ZONES or time_rank(name, False) == 0)
            for name, value in record.items()
        )
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | str) and number_of(value) is not None
