"""The timings of live monitoring, in microseconds."""

from dataclasses import dataclass

from monitor.times import MINUTE, SECOND


@dataclass(frozen=True)
class Timings:
    grace: int = 2 * SECOND
    """How long after its end a quiet bar still waits for a delayed tick."""
    max_ahead: int = 10 * MINUTE
    """A tick dated further ahead of its arrival is rejected."""
    checkpoint: int = SECOND
    stall_after: int = 30 * SECOND
    """A worker that makes no progress for this long is not ready."""
    history_after: int = 30 * MINUTE
    """Ticks this late, and two bars more, are replayed history. A delayed feed is not."""

    def lateness(self, bar: int) -> int:
        return self.history_after + 2 * bar
