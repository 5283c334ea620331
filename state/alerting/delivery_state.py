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
    accepted: set[str] = set()
    """A receipt for each recipient that has it, where there are several."""


class Group(msgspec.Struct):
    waiting: list[Notice] = []
    quiet_until: float = 0
    top_rank: int = msgspec.field(default=-1, name="gravest")
    """The highest severity that it has sent since it was last free to send."""
    top_sizes: dict[str, float] = {}
    """The largest losses among those alerts, by each measure."""
    gather_until: float = 0
    """It waits for the other partitions' alerts of the same cause."""


class Cooldown(msgspec.Struct, array_like=True):
    until: float
    top_rank: int
    """The highest severity that was sent."""
    top_sizes: dict[str, float] = {}
    """The largest loss that was sent, by each measure."""
    held: Notice | None = None
    """The largest loss that was held back, if it is larger than any that was sent."""


class ActiveAlert(msgspec.Struct):
    """A condition that has not resolved, or a critical loss that may need a reminder."""

    alert: Notice
    notified_at: float | None = msgspec.field(default=None, name="told_at")
    """None while a silence or a cooldown holds it back."""
    reminders: int = 0
    is_muted: bool = msgspec.field(default=False, name="is_hushed")
    """It has been acknowledged, or no longer passes the filters."""
    resolution: Notice | None = None
    """One that came too soon after the alert was sent, and waits until `resolves_at`."""
    resolves_at: float = 0


class DeliveryStats(msgspec.Struct):
    """`batched`, `overdue` and `skipped_history` count alerts, and `gaps` the times that the log
    dropped some unread. The others count messages. `withheld` says why no heartbeat is sent."""

    sent: int = 0
    waiting: int = 0
    failed: int = 0
    batched: int = 0
    overdue: int = 0
    skipped_history: int = 0
    gaps: int = 0
    last_sent: str | None = None
    last_error: str | None = None
    withheld: str | None = None

    def count_sent(self, time: str) -> None:
        self.sent += 1
        self.last_sent = time
        self.last_error = None


class DeliveryState(msgspec.Struct):
    read_to: Cursor
    groups: dict[str, Group] = {}
    cooldowns: dict[str, Cooldown] = msgspec.field(default={}, name="cooling")
    """For each kind, cause and symbol."""
    active: dict[str, ActiveAlert] = msgspec.field(default={}, name="unsettled")
    outbox: list[Message] = []
    overdue: dict[str, Notice] = {}
    """Conditions and resolutions whose message was given up on. They are tried at `overdue_at`."""
    overdue_at: float = 0
    heartbeat_at: float = 0
    """When the latest heartbeat was attempted."""
    held_until: float = 0
    """The receiver has asked for a pause."""
    stats: DeliveryStats = msgspec.field(default_factory=DeliveryStats, name="tally")


class Failure(msgspec.Struct):
    """A message that was given up on."""

    id: str
    failed: str
    attempts: int
    error: str
    alerts: list[Notice]


class StoredFailure(Failure):
    """With its receipts, which are digests of parts of the URL and so are not shown."""

    accepted: set[str] = set()
