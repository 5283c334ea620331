"""A namespace's Kafka topics."""

from dataclasses import dataclass
from typing import Self

from consumers.kafka.interface import Client


@dataclass(frozen=True)
class Topics:
    ticks: str
    forecasts: str
    alerts: str
    rejected: str
    bars: str
    """Members' bars on the way to their portfolios. Made only where there are any."""

    @classmethod
    def of(cls, namespace: str) -> Self:
        return cls(
            *(
                f"{namespace}.{name}"
                for name in ("ticks", "forecasts", "alerts", "rejected", "bars")
            )
        )

    def ensure(self, client: Client, partitions: int) -> int:
        """Create those that are missing; return how many partitions the ticks have."""
        # The broker's clock, not each producer's, decides whether a tick is dated too far ahead.
        configs = {self.ticks: {"message.timestamp.type": "LogAppendTime"}}
        configs |= {topic: {} for topic in (self.forecasts, self.alerts, self.rejected)}
        return client.ensure_topics(configs, partitions)[self.ticks]
