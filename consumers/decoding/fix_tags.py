"""FIX tags in a mapping, and their values as text."""

import re

from consumers.decoding.mapping import MessageMapping
from monitor.errors import InputError


def filters_of(mapping: MessageMapping) -> dict[bytes, frozenset[bytes]]:
    return {
        tag_of("where", tag) or b"": frozenset(
            (("N", "Y")[value] if isinstance(value, bool) else str(value)).encode()
            for value in (wanted if isinstance(wanted, list) else [wanted])
        )
        for tag, wanted in mapping.where.items()
    }


def tag_of(setting: str, path: str | None, other: str | None = None) -> bytes | None:
    if path is None:
        return None
    if path != other and not re.fullmatch("[1-9][0-9]{0,8}", path):
        advice = f', or "{other}"' if other else ""
        raise InputError(f'{setting}: {path!r:.40} is not a FIX tag like "55"{advice}')
    return path.encode()


def text_in(value: bytes | None) -> str | None:
    try:
        return value.decode() if value else None
    except UnicodeDecodeError:
        return (value or b"").decode("latin-1")  # FIX's own character set.


def shown(value: bytes) -> str:
    return repr(value[:120])[2:-1]
