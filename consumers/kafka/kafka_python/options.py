"""Turns options given as text into the typed arguments that kafka-python takes."""

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer

from consumers.kafka.cluster import Cluster
from consumers.kafka.security import KAFKA_PYTHON_NAMES

_LIBRARY_DEFAULTS = {
    **KafkaAdminClient.DEFAULT_CONFIG,
    **KafkaProducer.DEFAULT_CONFIG,
    **KafkaConsumer.DEFAULT_CONFIG,
}
_OBJECTS_UNSET_BY_DEFAULT = ("serializer", "_context", "_provider")


class _Password(str):
    """The library logs its arguments."""

    def __repr__(self) -> str:
        return "'***'"


def parse_options(cluster: Cluster) -> dict[str, object]:
    parsed = {}
    for spelling, text in cluster.options.items():
        name = KAFKA_PYTHON_NAMES.get(spelling, spelling)
        if name not in _LIBRARY_DEFAULTS:
            raise cluster.bad_option(f'kafka-python has no property "{name}"')
        try:
            parsed[name] = _parse(name, str(text))
        except ValueError as error:
            raise cluster.bad_option(f"{name} {error}") from None
    return parsed


def _parse(name: str, text: str) -> object:
    default = _LIBRARY_DEFAULTS[name]
    if name == "api_version":
        return _version(text)
    if name.endswith("_password"):
        return _Password(text)
    if isinstance(default, bool):
        return _truth(text)
    if isinstance(default, int | float) or name.endswith("_bytes"):
        return _whole_number(text)
    if isinstance(default, str | None) and not name.endswith(_OBJECTS_UNSET_BY_DEFAULT):
        return text
    raise ValueError("takes a Python object, which text cannot give")


def _version(text: str) -> tuple[int, ...]:
    parts = text.split(".")
    if len(parts) < 2 or not all(map(str.isdecimal, parts)):
        raise ValueError(f"takes a version such as 3.9, not {text!r}")
    return tuple(map(int, parts))


def _truth(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ValueError(f"takes true or false, not {text!r}")
    return text.lower() == "true"


def _whole_number(text: str) -> int:
    if not text.isdecimal():
        raise ValueError(f"takes a whole number, not {text!r}")
    return int(text)
