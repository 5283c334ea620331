"""The names of everything kept in Redis."""

from typing import NamedTuple


class PartitionKeys(NamedTuple):
    """They share a hash tag, so that one script may write them all."""

    progress: str
    """A hash: version, epoch, owner, sequence, offset, rejected, started, quality, copied."""
    schemas: str
    """A hash from each fingerprint to its `SnapshotSchema`. In Redis it is named `shapes`."""
    bars: str
    learned: str
    patches: str
    status: str
    """Four hashes by symbol: the two parts of its snapshot, a patch to the second, and JSON."""
    alerts: str
    """A stream of JSON alerts."""
    pieces: str
    """A hash: the portfolios' definitions and blotters, and the instruments' logs."""

    @property
    def of_series(self) -> tuple[str, ...]:
        return self.bars, self.learned, self.patches, self.status


SEEDS = "seeds"
"""In place of a partition's number: imported series, for whichever partition first meets each."""


def partition_keys(namespace: str, partition: int | str) -> PartitionKeys:
    names = ("shapes" if field == "schemas" else field for field in PartitionKeys._fields)
    return PartitionKeys(*(f"{namespace}:{{{partition}}}:{name}" for name in names))


def setup_key(namespace: str) -> str:
    return f"{namespace}:setup"


def symbols_key(namespace: str) -> str:
    """A hash from each symbol to its partition."""
    return f"{namespace}:symbols"


def workers_key(namespace: str) -> str:
    """A hash from each worker's name to its latest report."""
    return f"{namespace}:workers"


def fleet_alerts_key(namespace: str) -> str:
    """A hash from each cause to the alert that fires for it. It lies beside partition 0's log."""
    return f"{namespace}:{{0}}:fleet-alerts"


class SourceKeys(NamedTuple):
    """Two hashes by the source's name, which share a hash tag."""

    leases: str
    progress: str


def source_keys(namespace: str) -> SourceKeys:
    return SourceKeys(*(f"{namespace}:{{sources}}:{name}" for name in SourceKeys._fields))


class AlertingKeys(NamedTuple):
    """They share a hash tag too."""

    subscriptions: str
    agendas: str
    tallies: str
    owners: str
    """Four hashes by subscription."""
    servers: str
    """The processes that deliver, sorted by when each was last heard."""
    silences: str
    acknowledgements: str


def alerting_prefix(namespace: str) -> str:
    return f"{namespace}:{{alerting}}:"


def alerting_keys(namespace: str) -> AlertingKeys:
    return AlertingKeys(*(alerting_prefix(namespace) + name for name in AlertingKeys._fields))


def failures_key(namespace: str, subscription: str) -> str:
    return f"{alerting_prefix(namespace)}failures:{subscription}"
