"""How far ahead to look."""

from typing import NamedTuple, Self

from monitor.errors import InputError
from monitor.times import format_duration, parse_duration

MOST_STEPS = 5000
FEWEST_PATHS = 1000
MOST_PATHS = 20_000
TO_THE_CLOSE = "close"


class Horizon(NamedTuple):
    duration: int | None
    """Of trading. None for the session's close."""

    @classmethod
    def of(cls, text: str) -> Self:
        try:
            return cls(None if text == TO_THE_CLOSE else parse_duration(text[:40]))
        except InputError:
            raise InputError(
                f"{text!r:.40} is no horizon; write it like 1h, 10d or close"
            ) from None

    def __str__(self) -> str:
        return TO_THE_CLOSE if self.duration is None else format_duration(self.duration)
