"""The sources that a command runs."""

import functools
from typing import TYPE_CHECKING

from consumers.sources.settings import SourceSettings
from tailwatch.cli import resources
from tailwatch.settings.fields import Settings

if TYPE_CHECKING:
    from consumers.sources.interface import RunnableSource
    from consumers.sources.topics.source import TopicSource
    from state.store import Store


def live_sources(settings: Settings, store: "Store") -> dict[str, "RunnableSource"]:
    """For a process that monitors alone. A table with no topics and no `url` is for files."""
    sockets = {one.name: _of_websocket(one) for one in settings.all_sources() if one.url}
    return {**sockets, **topic_sources(settings, store, is_alone=True)}


def topic_sources(
    settings: Settings, store: "Store", *, is_alone: bool
) -> dict[str, "TopicSource"]:
    """Blocks to sample those that are new, so that what cannot be understood stops the start."""
    found = {}
    for source in settings.all_sources():
        if source.reads_topics:
            from consumers.sources.topics.source import TopicSource

            connect = functools.partial(resources.source_client, source, settings)
            found[source.name] = TopicSource(
                source, connect, store, settings.timings(), is_alone=is_alone
            )
            found[source.name].check()
    return found


def _of_websocket(source: SourceSettings) -> "RunnableSource":
    from consumers.sources.websocket.source import WebSocketSource

    return WebSocketSource(source)
