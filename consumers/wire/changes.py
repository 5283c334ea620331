"""What a user tells a portfolio, as a record among the ticks.

Only a record's form is checked here. Whether its portfolio exists and can take it is for the book.
"""

from collections.abc import Mapping
from datetime import tzinfo
from time import time_ns
from typing import Any

import msgspec
from msgspec import UNSET, UnsetType

from consumers.wire.definitions import checked_portfolio
from consumers.wire.fills import FillFields, fill_of
from consumers.wire.times import time_of
from monitor.errors import InputError
from monitor.pipeline.events import PositionChange, Rejection
from monitor.portfolios.definition import (
    MOST_MEMBERS,
    Change,
    Definition,
    Instruction,
    Portfolio,
    Unit,
    check_weights,
    checked_holding,
)
from monitor.ticks import symbol_fault
from monitor.times import NO_TIME

MAX_INSTRUCTION_BYTES = 512 * 1024
_KINDS = "positions", "weights", "snapshot", "fill", "definition"
_UNITS: dict[str, Unit] = {"positions": "money", "weights": "return"}


class InstructionRecord(msgspec.Struct, omit_defaults=True):
    portfolio: str
    time: str | int | float | None = None
    positions: dict[str, Any] | None = None
    weights: dict[str, Any] | None = None
    snapshot: dict[str, Any] | None = None
    fill: FillFields | None = None
    definition: Portfolio | UnsetType | None = UNSET
    """As the settings' parser gives it. Null removes the portfolio."""


def decode_instruction(
    data: bytes | None, place: int, arrived: int, zone: tzinfo | None = None
) -> PositionChange | Rejection | None:
    """None if the record is not meant as one."""
    if (given := _meant_as_instruction(data)) is None:
        return None
    try:
        return PositionChange(instruction_of(given, arrived, zone), arrived, place)
    except InputError as error:
        name = given.get("portfolio")
        name = name if isinstance(name, str) and not symbol_fault(name) else ""
        return Rejection(place, str(error), name, "fill" if "fill" in given else "rejected")


def is_instruction(data: bytes | None) -> bool:
    return _meant_as_instruction(data) is not None


def _meant_as_instruction(data: bytes | None) -> dict[str, Any] | None:
    if not data or len(data) > MAX_INSTRUCTION_BYTES:
        return None
    if b'"portfolio"' not in data and b'"fill"' not in data:
        return None
    try:
        found = _decode(data)
    except (ValueError, RecursionError):
        return None
    is_addressed = isinstance(found.get("portfolio"), str) and "symbol" not in found
    return found if is_addressed or isinstance(found.get("fill"), dict) else None


# With this hook a number like 1e999 is infinite, and spoils its field rather than the record.
_decode = msgspec.json.Decoder(dict[str, Any], float_hook=float).decode


def instruction_of(
    given: Mapping[str, Any], arrived: int, zone: tzinfo | None = None
) -> Instruction:
    """Raises `InputError`. With no time of its own it is dated `arrived`, and made at once.

    >>> instruction_of({"portfolio": "tech", "snapshot": {"AAPL": 5}}, 0).holdings
    {'AAPL': 5.0}
    """
    try:
        # Not strict, since many systems write numbers as strings.
        record = msgspec.convert(given, InstructionRecord, strict=False)
    except msgspec.ValidationError as error:
        what = "a fill" if "fill" in given else "a change of holdings"
        raise InputError(f"not {what}: {error}") from None
    name = record.portfolio
    if fault := symbol_fault(name):
        raise InputError(fault.replace("symbol", "portfolio"))
    kinds = [kind for kind in _KINDS[:-1] if getattr(record, kind) is not None]
    if len(kinds) + (record.definition is not UNSET) != 1:
        raise InputError(f"{name} is changed by one of `{'`, `'.join(_KINDS[:-1])}`")
    if arrived == NO_TIME:
        arrived = time_ns() // 1000
    stated = record.fill.time if record.fill and record.fill.time is not None else record.time
    time = arrived if stated is None else time_of(stated, zone, arrived)
    if record.fill:
        return fill_of(name, record.fill, time)
    if record.definition is not UNSET:
        defined = record.definition and checked_portfolio(record.definition, name)
        return Definition(name, defined, time)
    [kind] = kinds
    return Change(
        name,
        _holdings(getattr(record, kind), kind),
        time,
        is_immediate=stated is None,
        is_snapshot=kind == "snapshot",
        unit=_UNITS.get(kind),
    )


def _holdings(figures: Mapping[str, object], kind: str) -> dict[str, float]:
    if not figures and kind != "snapshot":
        raise InputError(f"`{kind}` names no symbol")
    if len(figures) > MOST_MEMBERS:
        raise InputError(f"`{kind}` may name {MOST_MEMBERS:,} symbols at most")
    for fault in filter(None, map(symbol_fault, figures)):
        raise InputError(fault)
    holdings = {s: checked_holding(f"the holding of {s}", held) for s, held in figures.items()}
    if kind == "weights":
        check_weights(holdings)
    return holdings
