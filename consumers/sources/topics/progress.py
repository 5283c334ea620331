"""How far a source has been copied. It is saved only after the copies are safe."""

from typing import Self

import msgspec

from consumers.decoding.mapping import MessageMapping
from consumers.sources.settings import SourceSettings
from monitor.errors import TailwatchError
from state import snapshot


class TopicProgress(msgspec.Struct):
    id: str | None
    started: int
    """What it held by then counts as having arrived then, and so mostly as history."""
    offsets: dict[int, int] = {}
    """Of the first record that is not wholly copied, by partition."""
    cuts: dict[int, int] = {}
    """How often each partition's log has lost its end, so that offsets came twice."""
    mapping: MessageMapping | None = None
    """As it was recognized. Other messages might be taken for another kind of price."""
    description: str = ""


class Progress(msgspec.Struct):
    given: MessageMapping
    selection: list[str] = []
    """The topics or the pattern to which `from` has been applied."""
    topics: dict[str, TopicProgress] = {}
    ticks: int = 0
    """Or fills, of a source that gives those."""
    skipped: int = 0
    rejected: int = 0
    """After a crash these three may count some messages twice."""
    version: int = snapshot.FORMAT_VERSION

    @classmethod
    def decode(cls, saved: bytes, name: str) -> Self:
        try:
            progress = msgspec.json.decode(saved, type=cls)
        except ValueError as error:
            advice = "give it a new name to read it anew"
            message = f"the saved position of source {name} is corrupt ({error}); {advice}"
            raise TailwatchError(message) from None
        snapshot.require_known(progress.version, f"source {name}")
        return progress

    @classmethod
    def of(cls, saved: bytes | None, source: SourceSettings) -> Self:
        progress = cls.decode(saved, source.name) if saved else cls(source.mapping)
        if progress.given != source.mapping:
            progress.given = source.mapping
            for topic in progress.topics.values():
                topic.mapping = None
        return progress
