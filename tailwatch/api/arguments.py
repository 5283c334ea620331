"""Python's values as a tick record has them."""

import numbers
from datetime import date, tzinfo

import msgspec
import numpy as np

from consumers.wire.detail_names import DETAILS
from consumers.wire.ticks import TickRecord, ticks_of
from monitor.errors import InputError
from monitor.ticks import Tick
from monitor.times import NO_TIME

# NaN, which is how data frames spell a gap, becomes null.
_encode = msgspec.json.Encoder(enc_hook=str).encode


def checked_ticks(
    zone: tzinfo | None = None, arrived: int = NO_TIME, /, **fields: object
) -> list[Tick]:
    try:
        plain = {name.rstrip("_"): plain_of(value) for name, value in fields.items()}
        details = {name: plain.pop(name) for name in DETAILS if name in plain}
        record = msgspec.convert(plain, TickRecord, strict=False)
        for name, value in details.items():
            if value is not None:
                setattr(record, name, msgspec.Raw(_encode(value)))
        return ticks_of(record, zone, arrived)
    except msgspec.ValidationError as error:
        raise InputError(f"not a tick: {error}") from None


def plain_of(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.datetime64 | np.str_):
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    return float(value) if isinstance(value, np.floating) else value
