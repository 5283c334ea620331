"""All that one subscription's delivery must remember. Times are epoch seconds."""

import msgspec

from state.alert_log import Cursor, Notice


class Message(msgspec.Struct):
    id: str
    """The same in every attempt."""
    alerts: list[Notice]
    created: float
    due: float
    attempts: int = 0


class Group(msgspec.Struct):
    waiting: list[Notice] = []
    quiet_until: float = 0
    gravest: int = -1
    """The rank of the worst alert in its last message."""


class Unsettled(msgspec.Struct):
    """A condition that has not resolved, or a critical loss that may need a reminder."""

    alert: Notice
    told_at: float | None = None
    """None while a silence or a cooldown holds it back."""
    reminders: int = 0
    is_hushed: bool = False
    """It has been acknowledged, or no longer passes the filters."""


class Tally(msgspec.Struct):
    """`batched` and `skipped_history` count alerts, and `gaps` the times that the log dropped some
    unread. The others count messages."""

    sent: int = 0
    waiting: int = 0
    failed: int = 0
    batched: int = 0
    skipped_history: int = 0
    gaps: int = 0
    last_sent: str | None = None
    last_error: str | None = None


class Agenda(msgspec.Struct):
    read_to: Cursor
    groups: dict[str, Group] = {}
    cooling: dict[str, tuple[float, int]] = {}
    """For each kind and symbol: until when, and the rank of what was sent."""
    unsettled: dict[str, Unsettled] = {}
    outbox: list[Message] = []
    held_until: float = 0
    """The receiver has asked for a pause."""
    tally: Tally = msgspec.field(default_factory=Tally)


class Failure(msgspec.Struct):
    """A message that was given up on."""

    id: str
    failed: str
    attempts: int
    error: str
    alerts: list[Notice]
