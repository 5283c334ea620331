"""A failed attempt."""

from monitor.errors import TailwatchError


class Undelivered(TailwatchError):
    """Its message is shown to readers, so it holds no part of the URL or of the answer."""

    def __init__(self, reason: str, retry_after: float = 0, status: int | None = None) -> None:
        super().__init__(reason)
        self.retry_after = retry_after
        self.status = status
        """The HTTP status, if every refusal had the same."""
