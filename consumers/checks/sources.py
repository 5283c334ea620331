"""Whether a source's topics can be reached, read and understood."""

from collections.abc import Callable, Iterator
from contextlib import closing

from consumers.checks.findings import Check, Finding
from consumers.decoding.decoders import decoder_of
from consumers.kafka.interface import Client
from consumers.sources.settings import SourceSettings
from consumers.sources.topics.sampling import TopicSample, mapping_for, sample_source
from consumers.topics import Topics
from monitor.errors import TailwatchError

SOURCE = Check("source")


def check_source(
    source: SourceSettings, connect: Callable[[], Client], namespace: str
) -> Iterator[Finding]:
    """Blocks on their cluster and their registry."""
    try:
        with closing(connect()) as client:
            sample = sample_source(source, client, Topics.of(namespace))
        yield from (SOURCE.logged_fault(f"{source.name}: {fault}") for fault in sample.faults)
        yield from (_of_topic(source, one) for one in sample.topics.values())
    except TailwatchError as error:
        yield SOURCE.logged_fault(f"{source.name}: {error}")


def _of_topic(source: SourceSettings, sample: TopicSample) -> Finding:
    topic = f"{source.name}: topic {sample.messages.topic}"
    mapping = mapping_for(source, sample.messages)
    if mapping is None or not sample.messages.values:
        return SOURCE.unchecked(
            f"{topic} has no {'fills' if source.mapping.gives_fills else 'prices'} yet"
        )
    decoder = decoder_of(mapping, source.schemas, None)
    decoded = decoder.decode(sample.messages)
    advice = "`tailwatch inspect` shows more"
    if len(decoded.rejections) > decoded.count:
        reason = decoded.rejections[0].reason
        return SOURCE.logged_fault(f"{topic} is mostly rejected: {reason}; {advice}")
    if not decoded.count:
        return SOURCE.warning(f"{topic} has no {source.gives} among its first messages; {advice}")
    return SOURCE.ok(f"{topic} is read as {decoder.description}")
