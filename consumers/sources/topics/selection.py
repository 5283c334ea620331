"""Which topics a source reads, and from where."""

import difflib
import re
from dataclasses import astuple

from consumers.kafka.reader import Partition, Reader
from consumers.sources.settings import SourceSettings
from consumers.topics import Topics
from monitor.errors import InputError
from monitor.times import MILLISECOND

MOST_PARTITIONS = 2000
"""Of one source."""


def selected(source: SourceSettings, reader: Reader, ours: Topics) -> list[str]:
    """A pattern passes over Kafka's own topics and this namespace's. Blocks on a broker."""
    own = set(astuple(ours))  # On any cluster, since two addresses may name one.
    if source.pattern is None:
        for topic in own.intersection(source.topics):
            raise InputError(
                f"{topic} is Tailwatch's own topic, not a source; choose another --namespace"
            )
        return list(source.topics)
    matching = filter(re.compile(source.pattern).fullmatch, reader.topics() - own)
    return sorted(topic for topic in matching if not topic.startswith("__") and topic != "_schemas")


def missing(topic: str, reader: Reader) -> str:
    similar = difflib.get_close_matches(topic, reader.topics(), 1)
    return f"topic {topic} does not exist: " + (
        f"did you mean {similar[0]}?" if similar else "it is read as soon as it is created"
    )


def refused(topic: str) -> str:
    return f"we may not read topic {topic}: ask for the right Read on it"


def unmatched(source: SourceSettings) -> str:
    return (
        f"no topic that we may see matches {source.pattern}: "
        "it is a regular expression for the whole name, like trades-.*"
    )


def first_offset(start: str | int, partition: Partition, held: range, reader: Reader) -> int:
    if isinstance(start, int):
        found = reader.offset_at(partition, max(start // MILLISECOND, 0))
        return held.stop if found is None else found
    return held.start if start == "earliest" else held.stop
