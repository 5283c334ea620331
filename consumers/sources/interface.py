"""What a running source is, and where its ticks go."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

from monitor.pipeline.rejections import Cause
from monitor.portfolios.definition import Fill
from monitor.ticks import Ticks

if TYPE_CHECKING:
    from consumers.sources.destinations import SourceDestination

LONGEST_HOLD_SECONDS = 300
"""How long quiet bars and `stale` alerts wait for a source that is behind."""


class Destination(Protocol):
    """One source's way into the pipeline. It is called from one thread, and may block."""

    def send(self, ticks: Ticks) -> None: ...

    def book(self, fills: Sequence[Fill]) -> None: ...

    def reject(
        self, reason: str, symbol: str, message: bytes | None, *, cause: Cause = "rejected"
    ) -> None:
        """A message that cannot be used. `symbol` is a fill's portfolio, and empty if unknown."""

    def skip(self, count: int) -> None:
        """Count messages that are no ticks and no fault."""

    def report(self, trouble: str | None) -> None:
        """Why the source is not being read, and what to do; None while it is.

        A `data` alert fires until None is reported. Call it about once a second.
        """


class RunnableSource(Protocol):
    def run(self, destination: "SourceDestination", stopping: Callable[[], bool]) -> None:
        """Blocks until `stopping()`, and waits out a server that is away.

        Raises `InputError` if its first messages cannot be understood.
        """

    def is_behind(self) -> bool:
        """Whether earlier ticks are still to come, so that no bar should close on time yet."""
