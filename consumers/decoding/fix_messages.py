"""FIX's tag=value syntax, as it lies in topics and logs.

Neither BodyLength (9) nor CheckSum (10) is verified: a log that masks a field or rewrites the
separators breaks both, and Kafka has checksums of its own.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from consumers.decoding.limits import MAX_ELEMENTS, MAX_MESSAGE_BYTES
from monitor.errors import InputError

MAX_PREFIX_BYTES = 1024

Fields = dict[bytes, bytes]

_SOH = b"\x01"
_START = re.compile(rb"8=FIXT?\.[0-9]\.[0-9](?:\.?SP[0-9])?(\x01|\||\^A)(?=9=|35=)")
_FIELD = re.compile(rb"([0-9]{1,9})=([^\x01]*)\x01")
_CHECKSUM = re.compile(rb"10=[0-9]{1,3}(?!=)")
_NO_MD_ENTRIES = b"268"
_DATA_AFTER = {
    b"%d" % length: b"%d=" % data
    for length, data in [
        (93, 89),
        *((tag, tag + 1) for tag in (90, 95, 212, *range(348, 366, 2), 445, 618, 621)),
        *((tag, tag + 1) for tag in (1184, 1277, 1280, 1282, 1397, 1401, 1403, 1468)),
    ]
}
"""A data field may hold any byte, so the field before it gives its length."""


class FixMessage(NamedTuple):
    fields: Fields
    """Those before the entries."""
    entries: list[Fields]
    """Of one repeating group. The fields after the group are in the last."""


def is_fix(message: bytes | None) -> bool:
    """Perhaps after a log's prefix. JSON that quotes a FIX message is not.

    >>> is_fix(b"09:30:00 IN 8=FIX.4.4|9=5|35=0|10=163|"), is_fix(b'{"raw": "8=FIX.4.4|9=5"}')
    (True, False)
    """
    start = (message or b"")[: MAX_PREFIX_BYTES + len("8=FIX.5.0.SP2^A35=")]
    return not start.lstrip().startswith((b"{", b"[{")) and bool(_START.search(start))


def messages_in(record: bytes, group: bytes = _NO_MD_ENTRIES) -> Iterator[FixMessage | InputError]:
    """A broken message gives its reason, and the next one is still read.

    `group` is the tag that counts the entries.
    """
    if len(record) > MAX_MESSAGE_BYTES:
        yield InputError(f"record has {len(record)} bytes; the limit is {MAX_MESSAGE_BYTES}")
        return
    if not (start := _START.search(record)):
        yield InputError("not FIX: it has no start like 8=FIX.4.4|9=")
        return
    if start[1] != _SOH:
        record = record.replace(start[1], _SOH)
        start = _START.search(record)
    while start:
        message, end = _message_at(record, start.end(), group)
        yield message
        start = _START.search(record, end)


def _message_at(record: bytes, at: int, group: bytes) -> tuple[FixMessage | InputError, int]:
    """And where reading stopped."""
    fields: Fields = {}
    entries: list[Fields] = []
    current = fields
    delimiter = None  # The group's first tag, which starts each entry.
    while field := _FIELD.match(record, at):
        tag, value = field.groups()
        if tag == b"10":
            break
        if b"FIX" in value and _START.search(record, at, field.end() + len("35=")):
            break  # This message was cut short, and the next one starts here.
        at = field.end()
        if tag in _DATA_AFTER and record.startswith(_DATA_AFTER[tag], at):
            end = at + len(_DATA_AFTER[tag]) + _count(value)
            if _count(value) < 0 or record[end : end + 1] != _SOH:
                return InputError(f"a FIX data field has not the length in tag {int(tag)}"), at
            at = end + 1
            continue
        if tag == delimiter or (delimiter is None and fields.get(group, b"0") != b"0"):
            delimiter = tag
            current = {}
            entries.append(current)
        current[tag] = value
    if not (checksum := _CHECKSUM.match(record, at)):
        found = record[at : at + 30].replace(_SOH, b"|").decode(errors="replace")
        place = f"at {found!r}" if found else "before its checksum (tag 10)"
        return InputError(f"the FIX message breaks off {place}"), at
    return _checked(FixMessage(fields, entries), group), checksum.end()


def _count(value: bytes) -> int:
    return int(value) if value.isdigit() and len(value) < 10 else -1


def _checked(message: FixMessage, group: bytes) -> FixMessage | InputError:
    found = len(message.entries)
    if b"35" not in message.fields:
        return InputError("the FIX message has no type (tag 35)")
    if found > MAX_ELEMENTS:
        return InputError(f"the FIX message has {found} entries; the limit is {MAX_ELEMENTS}")
    if found != _count(stated := message.fields.get(group, b"0")):
        said = stated[:20].decode(errors="replace")
        return InputError(
            f"the FIX message has {found} entries, but tag {int(group)} says {said!r}"
        )
    return message
