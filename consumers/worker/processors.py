"""What a worker asks of a partition, whichever topic it belongs to."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from consumers.kafka.interface import Batch
from consumers.live.checkpoints import Checkpoints
from consumers.wire.batches import Fault
from monitor.engine.output import Output

Records = Sequence[tuple[bytes, bytes]]
"""Kafka keys and values."""


class Processed(NamedTuple):
    output: Output
    faults: Sequence[Fault]
    for_portfolios: Records = ()


class PartitionProcessor(Protocol):
    """Creating one claims it. After any method has failed, drop it and claim it anew."""

    checkpoints: Checkpoints

    def process(self, batch: Batch) -> Processed: ...

    def open_bars(self) -> Records:
        """For the portfolios, before each checkpoint."""

    def markers(self) -> Records:
        """The time-outs that are due, to be written into this partition."""

    def wait_anew(self) -> None:
        """The markers were not sent, and the silence may have been Kafka's."""

    def checkpoint(self) -> None: ...

    def counts(self) -> tuple[int, int]:
        """Of its series, and of their failed refits."""
