"""What can be learned of a cluster without changing it. Errors are those of `interface`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from monitor.errors import TailwatchError

OFFSETS_TOPIC = "__consumer_offsets"

Rights = frozenset[str]
"""Operations as Kafka's tools spell them, such as `Read` and `DescribeConfigs`."""


class NotPermitted(TailwatchError):
    """The cluster's ACLs keep this user from the answer."""


class PartitionFacts(NamedTuple):
    number: int
    has_leader: bool
    replicas: int
    in_sync: int


@dataclass(frozen=True)
class TopicFacts:
    id: str | None
    partitions: Sequence[PartitionFacts]
    rights: Rights | None
    """None where the brokers do not say."""

    @property
    def with_leaders(self) -> list[int]:
        return [partition.number for partition in self.partitions if partition.has_leader]


class Inspector(Protocol):
    """Every method blocks on a broker. None creates a topic, writes a record or joins a group."""

    brokers: list[int]
    """The ids of those that were alive when it connected."""

    def version(self) -> str | None:
        """The oldest release that speaks as this broker does. None if the library cannot tell."""

    def topic(self, name: str) -> TopicFacts | None:
        """None if there is no such topic."""

    def topic_config(self, name: str) -> Mapping[str, str]: ...

    def broker_config(self) -> Mapping[str, str]: ...

    def rehearse_creation(self, name: str, partitions: int) -> None:
        """Raise what creating this topic would."""

    def group_rights(self, group: str) -> Rights | None:
        """Raises `Unreachable` if the group has no coordinator."""

    def newest_timestamp(self, topic: str, partitions: Collection[int]) -> int:
        """In milliseconds since 1970; negative if there is no record. Needs Kafka 3.0."""

    def close(self) -> None: ...


def rights_from(operations: Iterable[str] | None) -> Rights | None:
    """Of something that was just described, so a list without `Describe` cannot be trusted.

    >>> sorted(rights_from(["DESCRIBE", "DESCRIBE_CONFIGS"])), rights_from([])
    (['Describe', 'DescribeConfigs'], None)
    """
    rights = frozenset(name.title().replace("_", "") for name in operations or ())
    return rights if "Describe" in rights else None
