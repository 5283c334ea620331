"""A look at a source's first messages. It commits and stores nothing."""

import re
import time
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass

from consumers.decoding.interface import Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.recognition import Unrecognized, recognize
from consumers.kafka.interface import Client
from consumers.kafka.reader import Partition, Reader, Records, no_records
from consumers.sources.settings import SourceSettings
from consumers.sources.topics import selection
from consumers.topics import Topics
from monitor.errors import InputError, TailwatchError

SAMPLE_MESSAGES = 1000
_FEWEST_A_PARTITION = 20
_MOST_TOPICS = 20
_SECONDS = 10


@dataclass(frozen=True)
class TopicSample:
    messages: Messages
    partitions: int
    retained: int
    """About how many messages the topic holds."""


@dataclass(frozen=True)
class Sample:
    topics: dict[str, TopicSample]
    unsampled: int
    """Further topics."""
    faults: list[str]


def share_of(partitions: int) -> int:
    return max(SAMPLE_MESSAGES // max(partitions, 1), _FEWEST_A_PARTITION)


def messages_of(parts: Iterable[Records], topic: str) -> Messages:
    whole = no_records()
    for part in parts:
        whole.extend(part)
    return Messages(whole.values, whole.keys, whole.timestamps, topic)


def where_of(source: SourceSettings) -> dict[str, object]:
    """The keys of its table that say where it is, but for those that may hold a secret."""
    where: dict[str, object] = {"pattern": source.pattern, "topics": [*source.topics] or None}
    registry = source.schemas.schema_registry
    return where | {
        "kafka": source.kafka,
        "timezone": source.timezone,
        "schema_registry": registry and re.sub("//.*@", "//${CREDENTIALS}@", registry),
        "schema": source.schemas.schema,
        "message": source.schemas.message,
    }


def mapping_for(
    source: SourceSettings, sample: Messages, *, is_complete: bool = True
) -> MessageMapping | None:
    """As `recognize`, with an error that shows the table to complete."""
    try:
        return recognize(source.mapping, source.schemas, sample, is_complete=is_complete)
    except Unrecognized as error:
        reason = error.advice(source.name, where_of(source))
    except InputError as error:
        reason = str(error)
    raise InputError(f"the messages of {sample.topic} are not understood: {reason}")


def sample_source(source: SourceSettings, client: Client, ours: Topics) -> Sample:
    """From where `from` says, or the newest if there is nothing after that. Blocks."""
    with closing(client.reader()) as reader:
        topics = selection.selected(source, reader, ours)
        faults = [] if topics else [selection.unmatched(source)]
        samples = {}
        for topic in topics[:_MOST_TOPICS]:
            if found := client.describe(topic):
                held = client.log_ranges(topic, range(found.partitions))
                parts = _first_records(source, topic, held, reader)
                retained = sum(map(len, held.values()))
                samples[topic] = TopicSample(messages_of(parts, topic), found.partitions, retained)
            else:
                faults.append(selection.missing(topic, reader))
    return Sample(samples, max(len(topics) - _MOST_TOPICS, 0), faults)


def _first_records(
    source: SourceSettings, topic: str, held: dict[int, range], reader: Reader
) -> Sequence[Records]:
    filled = {Partition(topic, number): offsets for number, offsets in held.items() if offsets}
    share = share_of(len(filled))
    parts = {partition: no_records() for partition in filled}
    for partition, offsets in filled.items():
        first = selection.first_offset(source.start, partition, offsets, reader)
        reader.start(partition, max(min(first, offsets.stop - share), offsets.start))
    deadline = time.monotonic() + _SECONDS
    unfinished = set(filled)
    while unfinished and time.monotonic() < deadline:
        fetched = reader.poll(0.1)
        if fetched.refused:
            raise TailwatchError(selection.refused(topic))
        for partition in list(unfinished):
            parts[partition].extend(fetched.records.get(partition) or no_records())
            read = parts[partition].offsets
            is_over = partition in fetched.ends or partition in fetched.gone
            if is_over or len(read) >= share or (read and read[-1] + 1 >= filled[partition].stop):
                unfinished.remove(partition)
                reader.stop(partition)
    for partition in unfinished:
        reader.stop(partition)
    return [part.part(slice(share)) for part in parts.values()]
