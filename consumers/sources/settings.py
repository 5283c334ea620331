"""One `[sources]` table."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import msgspec

from consumers.decoding.mapping import MessageMapping
from consumers.decoding.schema_settings import SchemaSettings
from monitor.times import MILLISECOND, SECOND


@dataclass(frozen=True, repr=False)  # No repr: it holds secrets.
class SourceSettings:
    """With `topics` or `pattern`, or with `url`. With none, it is a mapping for files."""

    name: str
    mapping: MessageMapping = field(default_factory=MessageMapping)
    schemas: SchemaSettings = field(default_factory=SchemaSettings)
    timezone: str | None = None
    keys: tuple[str, ...] = ()
    """Those that its table has."""

    topics: tuple[str, ...] = ()
    pattern: str | None = None
    kafka: str | None = None
    """Another cluster's address. That cluster gets none of our own credentials."""
    kafka_option: Mapping[str, str] = field(default_factory=dict)
    start: Literal["earliest", "latest"] | int = "earliest"
    """Written `from`. A number is a time."""
    merge_wait: int = 500 * MILLISECOND
    """How long a tick waits for an earlier one on an idle partition."""

    url: str | None = None
    subscribe: tuple[str, ...] = ()
    headers: Mapping[str, str] = field(default_factory=dict)
    ping: str | None = None
    """A message that keeps the venue from hanging up, beside the protocol's own pings."""
    ping_every: int = 20 * SECOND
    reconnect_after: int = 60 * SECOND
    """Of silence; 0 for never."""

    @property
    def edition(self) -> str:
        """Changes with whatever makes other ticks of the same messages."""
        reading = msgspec.json.encode([self.mapping, self.timezone], order="sorted")
        return hashlib.blake2b(reading, digest_size=4).hexdigest()

    @property
    def gives(self) -> str:
        return "fill" if self.mapping.gives_fills else "tick"

    @property
    def reads_topics(self) -> bool:
        return bool(self.topics or self.pattern)
