"""A change to a portfolio's holdings, as a record among the ticks."""

from collections.abc import Mapping
from datetime import tzinfo
from time import time_ns
from typing import Any

import msgspec

from consumers.wire.ticks import MAX_RECORD_BYTES
from consumers.wire.times import time_of
from monitor.errors import InputError
from monitor.portfolios.definition import Change, Portfolio
from monitor.times import NO_TIME


class ChangeRecord(msgspec.Struct):
    portfolio: str
    time: str | int | float | None = None
    positions: dict[str, Any] | None = None
    weights: dict[str, Any] | None = None


def addressee_of(data: bytes | None) -> str | None:
    """The portfolio, if the record is meant as a change."""
    try:
        is_likely = data and len(data) <= MAX_RECORD_BYTES and b'"portfolio"' in data
        found = msgspec.json.decode(data or b"") if is_likely else None
    except (ValueError, RecursionError):
        return None
    name = found.get("portfolio") if isinstance(found, dict) and "symbol" not in found else None
    return name if isinstance(name, str) else None


def decode_change(
    data: bytes, portfolios: Mapping[str, Portfolio], arrived: int, zone: tzinfo | None = None
) -> Change:
    """Raises `InputError`. With no time of its own, it is made at once and dated `arrived`."""
    try:
        record = msgspec.json.decode(data, type=ChangeRecord)
    except msgspec.ValidationError as error:
        raise InputError(f"not a change of holdings: {error}") from None
    if (portfolio := portfolios.get(record.portfolio)) is None:
        raise InputError(f"the settings have no portfolio {record.portfolio!r:.140}")
    holdings = getattr(record, portfolio.holds)
    if not holdings or (record.positions is not None and record.weights is not None):
        raise InputError(f"{portfolio.name} is changed by `{portfolio.holds}`, and by that alone")
    checked = portfolio.checked(holdings, "the holding")
    if arrived == NO_TIME:
        arrived = time_ns() // 1000
    time = arrived if record.time is None else time_of(record.time, zone, arrived)
    return Change(portfolio.name, checked, time, is_immediate=record.time is None)
