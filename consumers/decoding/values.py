"""Prices, times and names, in the many forms that JSON, Avro and Protobuf give them."""

import base64
import re
from datetime import date, datetime, tzinfo
from decimal import Decimal
from uuid import UUID

from consumers.decoding.limits import MAX_SCALE
from consumers.wire.times import time_of
from monitor.errors import InputError
from monitor.times import EARLIEST, LATEST, SECOND, from_datetime

_NUMBER = re.compile(r"\s*[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?\s*")
_LONGEST_NUMBER = 400
_WRAPPERS = {"value", "double", "float", "long", "int", "string"}
"""Of Protobuf's optional values, and of unions in Avro's JSON."""
_WRAPPERS |= {"$date", "$numberDecimal", "$numberDouble", "$numberLong", "$numberInt"}  # MongoDB.
_COMPOUNDS = {"units", "nanos", "currency_code", "currencyCode"}, {"seconds", "nanos"}


def is_one_value(value: dict[str, object]) -> bool:
    """Whether this object only spells a number, a time or a text."""
    keys = value.keys()
    is_wrapper = len(keys) == 1 and keys <= _WRAPPERS and not isinstance(_bare(value), dict | list)
    is_compound = bool(keys) and any(keys <= compound for compound in _COMPOUNDS)
    return is_wrapper or is_compound or keys == {"scale", "value"}


def number_of(value: object, scale: int | None = None) -> float | None:
    """None if it is no number.

    >>> number_of("1.5"), number_of({"units": 1, "nanos": 500_000_000}), number_of("AJY=", 2)
    (1.5, 1.5, 1.5)
    """
    if type(value) is float and scale is None:
        return value
    try:
        return _number(_bare(value), scale)
    except (ValueError, TypeError, ArithmeticError):
        return None


def _number(value: object, scale: int | None) -> float | None:
    if isinstance(value, dict):
        if value.keys() == {"scale", "value"}:
            return _number(value["value"], int(value["scale"]))
        if value and value.keys() <= _COMPOUNDS[0]:
            return (int(value.get("units", 0)) * 10**9 + int(value.get("nanos", 0))) / 10**9
        return None
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | str | bytes):
        return None
    if isinstance(value, str | bytes) and len(value) > _LONGEST_NUMBER:
        return None
    if scale is None or isinstance(value, Decimal):
        is_text = isinstance(value, bytes) or (
            isinstance(value, str) and not _NUMBER.fullmatch(value)
        )
        return None if is_text else float(value)
    if isinstance(value, str | bytes):
        return float(decimal_of(value, scale))
    return float(_scaled(value, scale))


def is_coded_decimal(value: object) -> bool:
    """Whether it may be a decimal's bytes, with its scale told elsewhere."""
    is_code = isinstance(value, bytes) or (isinstance(value, str) and not value.isupper())
    return (is_code or str(value).endswith("=")) and bool(number_of(value, 0))


def decimal_of(unscaled: str | bytes, scale: int) -> Decimal:
    """From a big-endian integer, in base64 if it is text. Raises `ValueError`."""
    if len(unscaled) > _LONGEST_NUMBER:
        raise ValueError(unscaled)
    raw = base64.b64decode(unscaled, validate=True) if isinstance(unscaled, str) else unscaled
    return _scaled(int.from_bytes(raw, signed=True), scale)


def _scaled(number: float, scale: int) -> Decimal:
    if abs(scale) > MAX_SCALE:
        raise ValueError(scale)
    return Decimal(number).scaleb(-scale)


def moment_of(value: object, zone: tzinfo | None, arrived: int) -> int:
    """Raises `InputError`. `zone` is that of a time with no offset."""
    value = _bare(value)
    if type(value) in (int, float, str):
        return time_of(value, zone, arrived)  # type: ignore[arg-type]
    if isinstance(value, datetime) and value.tzinfo:
        time = from_datetime(value)
    elif isinstance(value, date):
        return time_of(value.isoformat(), zone, arrived)
    elif isinstance(value, Decimal):
        return time_of(str(value), zone, arrived)
    elif _is_timestamp(value):
        time = int(value["seconds"]) * SECOND + value.get("nanos", 0) // 1000  # type: ignore[index, attr-defined]
    else:
        raise InputError(f"time {value!r:.40} is neither ISO 8601 nor an epoch number")
    if not time:
        raise InputError("time is not set")
    if not EARLIEST <= time <= LATEST:
        raise InputError(f"time {value!r:.40} is outside the years 1700 to 9000")
    return time


def _is_timestamp(value: object) -> bool:
    if not (isinstance(value, dict) and value.keys() <= _COMPOUNDS[1]):
        return False
    seconds = text_of(value.get("seconds")) or ""
    return bool(re.fullmatch("[0-9]{1,18}", seconds)) and type(value.get("nanos", 0)) is int


def text_of(value: object) -> str | None:
    """Of a symbol, an id, or what a filter compares. None for anything but a single value."""
    value = _bare(value)
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value) if isinstance(value, int | Decimal | UUID) else None


def _bare(value: object) -> object:
    while isinstance(value, dict) and len(value) == 1 and value.keys() <= _WRAPPERS:
        (value,) = value.values()
    return value


def is_fixed_point(value: object) -> bool:
    """Whether it looks like a price in billionths."""
    is_whole = type(value) is int or (isinstance(value, str) and value.isdigit())
    return is_whole and (number_of(value) or 0) >= 1e9
