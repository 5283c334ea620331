"""What a namespace was first run with. Its state is only good for the same again."""

from typing import Self

import msgspec

from monitor.errors import InputError, TailwatchError
from monitor.settings import EngineSettings
from monitor.times import format_duration
from state.snapshot import FORMAT_VERSION


class Setup(msgspec.Struct, frozen=True):
    command: str
    partitions: int
    bar: str
    model: str
    levels: tuple[float, ...]
    window: int
    version: int = FORMAT_VERSION

    @classmethod
    def of(cls, command: str, partitions: int, settings: EngineSettings) -> Self:
        bar = format_duration(settings.bar)
        return cls(command, partitions, bar, settings.model, settings.levels, settings.window)

    @classmethod
    def decode(cls, stored: bytes, namespace: str) -> Self:
        try:
            if msgspec.json.decode(stored, type=_Versioned).version > FORMAT_VERSION:
                raise TailwatchError(
                    f"namespace {namespace} was written by a newer Tailwatch; upgrade"
                )
            return msgspec.json.decode(stored, type=cls)
        except msgspec.DecodeError as error:
            raise TailwatchError(
                f"the setup of namespace {namespace} is corrupt: {error}"
            ) from None

    def require_same(self, wanted: Self, namespace: str) -> None:
        if difference := self._difference(wanted):
            raise InputError(f"namespace {namespace} {difference}, or choose a new --namespace")

    def _difference(self, wanted: Self) -> str | None:
        if self.command != wanted.command:
            return f"belongs to `tailwatch {self.command}`; use that"
        if self.partitions != wanted.partitions:
            return (
                f"has state for {self.partitions} partitions but its topic now has "
                f"{wanted.partitions}, which moves symbols; restore the topic"
            )
        for name in ("bar", "model", "levels", "window"):
            stored, given = _as_flag(getattr(self, name)), _as_flag(getattr(wanted, name))
            if stored != given:
                return f"was learned with --{name} {stored}, not {given}; pass that"
        return None


class _Versioned(msgspec.Struct):
    version: int


def _as_flag(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
