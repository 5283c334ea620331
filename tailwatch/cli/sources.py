"""The sources that a command runs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from consumers.sources.settings import SourceSettings
from monitor.errors import InputError
from tailwatch.settings.fields import Settings

if TYPE_CHECKING:
    from consumers.sources.interface import RunnableSource
    from state.store import Store


def live_sources(
    sources: Iterable[SourceSettings], settings: Settings, store: "Store"
) -> dict[str, "RunnableSource"]:
    """By name. A table with neither topics nor a `url` is a mapping for files."""
    return {
        source.name: _live_source(source, settings, store)
        for source in sources
        if source.reads_topics or source.url
    }


def _live_source(source: SourceSettings, settings: Settings, store: "Store") -> "RunnableSource":
    if source.url:
        from consumers.sources.websocket.source import WebSocketSource

        return WebSocketSource(source)
    raise InputError(f"source {source.name} cannot be read")
