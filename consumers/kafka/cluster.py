"""Where a cluster is and how to reach it, and errors that name it without giving away secrets."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from consumers.kafka.interface import OffsetGone
from monitor.errors import InputError, TailwatchError, Unreachable

_BROKER = re.compile(r"(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})", re.ASCII)
_SECRET_OPTION = re.compile(r"password|passphrase|secret|jaas|key\.pem|bearer\.config|proxy")


@dataclass(frozen=True, slots=True)
class Cluster:
    """`address` is HOST:PORT, or several with commas; `timeout` is in seconds."""

    address: str
    options: Mapping[str, str] = field(repr=False)
    timeout: float

    def __post_init__(self) -> None:
        if "@" in self.address:
            raise InputError(
                "a Kafka address takes no user or password: give HOST:PORT, and the credentials"
                " as Kafka options"
            )
        if not all(map(_is_host_and_port, self.brokers)):
            raise InputError(
                f"Kafka address {self.address!r} is not HOST:PORT, or several joined by commas"
            )

    @property
    def brokers(self) -> list[str]:
        return [broker.strip() for broker in self.address.split(",")]

    def refuse_options(self, reserved: Collection[str]) -> None:
        for name in self.options:
            if name in reserved:
                raise InputError(f"Kafka option {name} cannot be changed: Tailwatch sets it itself")

    def bad_option(self, reason: object) -> InputError:
        return InputError(self._one_line(f"Kafka options: {reason}"))

    def unreachable(self, reason: object = None) -> Unreachable:
        detail = f" ({self._one_line(str(reason))})" if reason else ""
        return Unreachable(
            f"Kafka at {self.address} did not answer within {self.timeout:g} s{detail};"
            " check the address and security.protocol, and that the broker is running"
        )

    def unconfirmed(self) -> Unreachable:
        return Unreachable(
            f"Kafka at {self.address} did not confirm a write within {self.timeout:g} s; check that"
            " the brokers are running, and that each partition has enough in-sync replicas"
        )

    def failure(self, reason: object) -> TailwatchError:
        return TailwatchError(f"Kafka at {self.address}: {self._one_line(str(reason))}")

    def offset_gone(self, topic: str, partition: int, offset: int) -> OffsetGone:
        return OffsetGone(
            f"Kafka at {self.address}: {topic} partition {partition} has no offset {offset}:"
            " its records have expired, or the topic was made anew",
            partition,
        )

    def _one_line(self, text: str) -> str:
        for name, value in self.options.items():
            if value and _SECRET_OPTION.search(name):
                text = text.replace(value, "***")
        return " ".join(text.split())


def _is_host_and_port(broker: str) -> bool:
    match = _BROKER.fullmatch(broker)
    return match is not None and 0 < int(match[1]) < 65536
