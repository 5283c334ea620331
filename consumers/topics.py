"""A namespace's Kafka topics."""

from dataclasses import dataclass
from typing import Self

from consumers.kafka.interface import Client

# Whatever the brokers' default is: compaction would keep one record of each symbol.
_UNCOMPACTED = {"cleanup.policy": "delete"}
# The broker's clock, not each producer's, decides whether a tick is dated too far ahead.
_TICKS_CONFIG = _UNCOMPACTED | {"message.timestamp.type": "LogAppendTime"}


@dataclass(frozen=True)
class Topics:
    ticks: str
    forecasts: str
    alerts: str
    rejected: str
    bars: str
    """Symbols' bars on the way to the portfolios. Made only where there are any."""
    days: str
    """Not among `outputs`, since a worker goes on without it."""

    @classmethod
    def of(cls, namespace: str) -> Self:
        return cls(
            *(
                f"{namespace}.{name}"
                for name in ("ticks", "forecasts", "alerts", "rejected", "bars", "days")
            )
        )

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.forecasts, self.alerts, self.rejected

    def ensure(self, client: Client, partitions: int) -> int:
        """Create the ticks and outputs, if missing; return how many partitions the ticks have."""
        configs = {self.ticks: _TICKS_CONFIG} | dict.fromkeys(self.outputs, _UNCOMPACTED)
        return client.ensure_topics(configs, partitions)[self.ticks]

    def ensure_ticks(self, client: Client, partitions: int) -> None:
        """For a producer, which needs no right to any other topic."""
        client.ensure_topics({self.ticks: _TICKS_CONFIG}, partitions)

    def ensure_bars(self, client: Client) -> None:
        client.ensure_topics({self.bars: _UNCOMPACTED}, 1)

    def ensure_days(self, client: Client, partitions: int) -> None:
        client.ensure_topics({self.days: _UNCOMPACTED}, partitions)
