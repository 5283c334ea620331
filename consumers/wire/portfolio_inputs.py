"""The records of the bars topic. Only workers write and read them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import msgspec
import numpy as np

from monitor.errors import InputError
from monitor.pipeline.events import Forwarded, MemberTrouble
from monitor.portfolios.definition import Change, Portfolio
from monitor.portfolios.inputs import Timeout
from monitor.times import NO_TIME
from state import snapshot

_BARS_A_RECORD = 1000
_Figure = float | None


class _Record(msgspec.Struct, omit_defaults=True):
    """One of `bars`, `change`, `timeout` and `trouble`."""

    version: int
    portfolio: str
    arrived: int
    """When the ticks behind its bars entered Kafka; otherwise 0."""
    bars: list[tuple[str, int, _Figure, _Figure, float, int]] = []
    """By symbol, since a member's place may differ between two workers' settings."""
    dated_to: int = NO_TIME
    change: Change | None = None
    timeout: tuple[int, int] | None = None
    trouble: tuple[str, str | None] | None = None


_decode = msgspec.json.Decoder(_Record).decode


def encode_inputs(
    inputs: Iterable[Forwarded], portfolios: Mapping[str, Portfolio]
) -> list[tuple[bytes, bytes]]:
    """Kafka keys and values."""
    records = (
        _Record(snapshot.FORMAT_VERSION, given.portfolio, _arrival_of(given), **content)
        for given in inputs
        for content in _contents_of(given, portfolios[given.portfolio])
    )
    return [(record.portfolio.encode(), msgspec.json.encode(record)) for record in records]


def _arrival_of(given: Forwarded) -> int:
    return max(given.arrived, 0) if isinstance(given, Bars) else 0


def _contents_of(given: Forwarded, portfolio: Portfolio) -> Iterator[dict[str, Any]]:
    if isinstance(given, Bars):
        bars = [(portfolio.members[place], *rest) for place, *rest in given.bars.tolist()]
        for start in range(0, len(bars), _BARS_A_RECORD):
            yield {"bars": bars[start : start + _BARS_A_RECORD], "dated_to": given.dated_to}
    elif isinstance(given, Timeout):
        yield {"timeout": (given.bars_to, given.changes_to)}
    elif isinstance(given, MemberTrouble):
        yield {"trouble": (given.member, given.cause)}
    else:
        yield {"change": given}


def decode_input(data: bytes | None, portfolios: Mapping[str, Portfolio]) -> Forwarded:
    """Raises `InputError`."""
    try:
        record = _decode(data or b"")
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a record of the bars topic: {error}") from None
    snapshot.require_known(record.version, "a record of the bars topic")
    if (portfolio := portfolios.get(record.portfolio)) is None:
        raise InputError(f"this worker's settings have no portfolio {record.portfolio!r:.140}")
    if record.change:
        return record.change
    if record.timeout:
        return Timeout(portfolio.name, *record.timeout)
    if record.trouble:
        return MemberTrouble(portfolio.name, *record.trouble)
    places = portfolio.places
    known = [(places[symbol], *rest) for symbol, *rest in record.bars if symbol in places]
    bars = np.array(known, MEMBER_BAR)
    return Bars(portfolio.name, bars, record.arrived or NO_TIME, record.dated_to)
