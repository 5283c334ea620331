"""Why a record is not used. Decoders import this without the compiled engine."""

from typing import Literal, NamedTuple

Cause = Literal[
    "rejected",
    "late",
    "ahead",
    "behind",
    "delayed",
    "max_symbols",
    "member",
    "calendar",
    "source",
    "fill",
]
"""Of a `data` alert about a feed."""


class Rejection(NamedTuple):
    """A record that cannot be used."""

    place: int
    """Among the records that were read together."""
    reason: str
    symbol: str = ""
    """The series or portfolio that it was meant for, if that can be told."""
    cause: Cause = "rejected"
