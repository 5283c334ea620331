"""Python's values as a tick record has them."""

import numbers
from datetime import date, tzinfo

import msgspec
import numpy as np

from consumers.wire.ticks import TickRecord, ticks_of
from monitor.errors import InputError
from monitor.ticks import Tick
from monitor.times import NO_TIME


def checked_ticks(
    zone: tzinfo | None = None, arrived: int = NO_TIME, /, **fields: object
) -> list[Tick]:
    try:
        plain = {name.rstrip("_"): _plain(value) for name, value in fields.items()}
        return ticks_of(msgspec.convert(plain, TickRecord, strict=False), zone, arrived)
    except msgspec.ValidationError as error:
        raise InputError(f"not a tick: {error}") from None


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.datetime64 | np.str_):
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    return float(value) if isinstance(value, np.floating) else value
