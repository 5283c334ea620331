"""What a namespace's state was learned with and from. It is only good for the same again."""

from typing import Self

import msgspec

from monitor.errors import InputError, TailwatchError
from monitor.settings import EngineSettings
from monitor.times import format_duration
from state import snapshot

IMPORTING = "state import"
"""In place of the command, until a restore is whole."""

_CARRY_OVER = (
    "to keep what the models have learned, run `tailwatch state export FILE`, "
    "`tailwatch state reset --all` and `tailwatch state import --warm-start FILE`"
)


class Setup(msgspec.Struct, frozen=True):
    bar: str
    model: str
    command: str | None = None
    """None while the namespace holds only imported series."""
    partitions: int = 0
    topic_id: str | None = None
    version: int = msgspec.field(default_factory=lambda: snapshot.FORMAT_VERSION)
    portfolio_partitions: int = msgspec.field(default=0, name="book_partitions")
    bars_topic_id: str | None = None
    exchange: str | msgspec.UnsetType = msgspec.UNSET
    """Whose prices `tailwatch watch` has put there."""

    @property
    def numbers(self) -> range:
        """Of the partitions in Redis: those of the ticks, and then those of the bars topic."""
        return range(self.partitions + self.portfolio_partitions)

    @property
    def holders(self) -> range:
        """Of the partitions that may hold portfolios: the last does, and in format 1 others did."""
        return self.numbers[self.partitions :][::-1] or self.numbers[:1]

    @classmethod
    def of(
        cls, command: str, partitions: int, settings: EngineSettings, topic_id: str | None = None
    ) -> Self:
        return cls(format_duration(settings.bar), settings.model, command, partitions, topic_id)

    @classmethod
    def decode(cls, stored: bytes, namespace: str) -> Self:
        try:
            version = msgspec.json.decode(stored, type=_Versioned).version
            snapshot.require_known(version, f"namespace {namespace}")
            return msgspec.json.decode(stored, type=cls)
        except msgspec.DecodeError as error:
            advice = "run `tailwatch state reset --all`, then import a backup if there is one"
            raise TailwatchError(
                f"the setup of namespace {namespace} is corrupt ({error}); {advice}"
            ) from None

    def require_same(self, wanted: Self, namespace: str) -> None:
        if self.command == IMPORTING:
            raise TailwatchError(f"an import into namespace {namespace} did not finish; repeat it")
        if self.command and wanted.command and self.exchange != wanted.exchange:
            owner = f"watch {self.exchange}" if self.exchange else self.command
            raise InputError(
                f"namespace {namespace} holds the prices of `tailwatch {owner}`, which must not "
                "mix with others; pass another --data or --namespace, or start over with "
                "`tailwatch state reset --all`"
            )
        for name in ("bar", "model"):
            stored, given = getattr(self, name), getattr(wanted, name)
            if stored != given:
                raise InputError(
                    f"namespace {namespace} was learned with --{name} {stored}, not {given}; "
                    "pass that, or start over with `tailwatch state reset --all`"
                )
        if self.command is None or wanted.command is None:
            return
        if self.command != wanted.command:
            raise InputError(
                f"namespace {namespace} belongs to `tailwatch {self.command}`; "
                f"use that or, {_CARRY_OVER}"
            )
        if self.topic_id and wanted.topic_id and self.topic_id != wanted.topic_id:
            raise TailwatchError(
                f"topic {namespace}.ticks was recreated, so the saved offsets mean nothing; "
                f"{_CARRY_OVER}"
            )
        bars = [(one.portfolio_partitions, one.bars_topic_id) for one in (self, wanted)]
        if self.portfolio_partitions and wanted.portfolio_partitions and bars[0] != bars[1]:
            raise TailwatchError(
                f"topic {namespace}.bars was recreated or given more partitions; "
                f"delete it and, {_CARRY_OVER}"
            )
        if self.partitions != wanted.partitions:
            raise TailwatchError(
                f"topic {namespace}.ticks has {wanted.partitions} partitions, "
                f"not {self.partitions}, which moves symbols away from their state; "
                f"recreate it empty and, {_CARRY_OVER}"
            )


class _Versioned(msgspec.Struct):
    version: int
