"""`tailwatch inspect`."""

import contextlib
from typing import TYPE_CHECKING, Annotated

import typer

from consumers.decoding.mapping import MessageMapping
from consumers.sources.settings import SourceSettings
from consumers.topics import Topics
from consumers.wire.times import zone_named
from monitor.errors import InputError, TailwatchError
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.display.console import note
from tailwatch.settings.fields import Settings

if TYPE_CHECKING:
    from consumers.sources.topics.sampling import TopicSample


@o.with_flags(o.SOURCE, o.KAFKA_CLIENT)
def inspect(
    context: typer.Context,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="A source in the settings file.")
    ] = None,
    config: o.Config = None,
    timezone: o.Timezone = None,
) -> None:
    """Sample a topic, show what was understood, and print the table to keep in the settings.

    It only reads: it joins no group, and commits and stores nothing.
    """
    from consumers.decoding.recognition import table_text
    from consumers.sources.topics.sampling import sample_source, where_of

    settings = o.settings_of(context)
    chosen = _chosen(settings, settings.source)
    with contextlib.closing(resources.source_client(chosen, settings)) as client:
        sample = sample_source(chosen, client, Topics.of(settings.namespace))
    if sample.faults:
        raise InputError("; ".join(sample.faults))
    found = {topic: _shown(topic, one, chosen) for topic, one in sample.topics.items()}
    if sample.unsampled:
        note(f"{sample.unsampled:,} more topics were not sampled.")
    if not (mappings := [mapping for mapping in found.values() if mapping]):
        raise TailwatchError("there is nothing to look at yet; try again when there are messages")
    is_shared = all(mapping == mappings[0] for mapping in mappings)
    if not is_shared:
        note("The topics differ, so this table leaves each to be recognized by its first messages.")
    where = where_of(chosen)
    print(table_text(chosen.name, where, mappings[0] if is_shared else chosen.mapping))
    printed = {*where, *MessageMapping.__struct_encode_fields__}
    if others := [key for key in chosen.keys if key not in printed]:
        print(f"# Keep these from the table that you have: {', '.join(others)}")


def _chosen(settings: Settings, name: str | None) -> SourceSettings:
    sources = {one.name: one for one in settings.all_sources() if one.reads_topics}
    if name is None and settings.topic:
        return sources[settings.topic[0]]
    if name is None and len(sources) == 1:
        [name] = sources
    if name not in sources:
        advice = f", or --source with one of {', '.join(sources)}" if sources else ""
        unknown = f"the settings have no source of topics called {name!r:.80}; " if name else ""
        raise InputError(f"{unknown}pass --topic NAME{advice}")
    return sources[name]


def _shown(topic: str, sample: "TopicSample", source: SourceSettings) -> MessageMapping | None:
    from consumers.decoding.decoders import decoder_of
    from consumers.sources.topics.sampling import mapping_for
    from tailwatch.display.sources import sample_lines

    partitions = f"{sample.partitions:,} partition" + "s" * (sample.partitions != 1)
    note(f"{topic}: {partitions}, about {sample.retained:,} messages.")
    if (mapping := mapping_for(source, sample.messages)) is None:
        note(f"None of the {len(sample.messages.values):,} that were sampled has a price.\n")
        return None
    decoder = decoder_of(mapping, source.schemas, zone_named(source.timezone))
    decoded = decoder.decode(sample.messages)
    lines = sample_lines(decoder.description, sample.messages, decoded, source.gives)
    note("\n".join([*lines, ""]))
    return mapping
