"""The sources that a command runs."""

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING

from consumers.sources.settings import SourceSettings
from consumers.wire.times import zone_named
from tailwatch.cli import resources
from tailwatch.settings.fields import Settings

if TYPE_CHECKING:
    from consumers.sources.interface import RunnableSource
    from state.store import Store


def live_sources(
    sources: Iterable[SourceSettings], settings: Settings, store: "Store", *, is_alone: bool = True
) -> dict[str, "RunnableSource"]:
    """By name. A table with neither topics nor a `url` is a mapping for files.

    Blocks to sample topics that are new, so that what cannot be understood stops the start.
    """
    return {
        source.name: (
            _of_topics(source, settings, store, is_alone)
            if source.reads_topics
            else _of_websocket(source)
        )
        for source in sources
        if source.reads_topics or source.url
    }


def _of_topics(
    source: SourceSettings, settings: Settings, store: "Store", is_alone: bool
) -> "RunnableSource":
    from consumers.sources.topics.source import TopicSource

    connect = functools.partial(resources.source_client, source, settings)
    zone = zone_named(source.timezone)
    topics = TopicSource(source, connect, store, zone, is_alone=is_alone)
    topics.check()
    return topics


def _of_websocket(source: SourceSettings) -> "RunnableSource":
    from consumers.sources.websocket.source import WebSocketSource

    return WebSocketSource(source)
