"""Every setting. A flag beats `TAILWATCH_<NAME>`, which beats the settings file."""

import dataclasses
import difflib
import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from consumers.live.timings import Timings
from monitor.errors import InputError
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL, DEFAULT_WINDOW, EngineSettings
from monitor.times import MINUTE, parse_duration

Value = TypeVar("Value")

LOCAL_KAFKA = "127.0.0.1:9092"
LOCAL_REDIS = "redis://127.0.0.1:6379"
DATA_FOLDER = Path("tailwatch-data")
HTTP_PORT = 8742


def _text(given: object) -> str:
    if not isinstance(given, str):
        raise InputError("must be text")
    return given


def _path(given: object) -> Path:
    return Path(_text(given))


def _duration(given: object) -> int:
    return parse_duration(str(given))


def _whole(lowest: int, highest: int) -> Callable[[object], int]:
    def parse(given: object) -> int:
        if not (re.fullmatch("[0-9]{1,9}", str(given)) and lowest <= int(str(given)) <= highest):
            raise InputError(f"{given!r} is not a whole number from {lowest} to {highest}")
        return int(str(given))

    return parse


def _namespace(given: object) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}", _text(given)):
        raise InputError(f"{given!r} is not 1 to 100 letters, digits, dots, dashes and underscores")
    return _text(given)


def _levels(given: object) -> tuple[float, ...]:
    try:
        return tuple(map(float, given if isinstance(given, list) else str(given).split(",")))
    except (TypeError, ValueError):
        raise InputError(f"{given!r} is not a list of levels like 0.99,0.975") from None


def _properties(given: object) -> dict[str, str]:
    """A table in the file, repeated flags, or KEY=VALUE pairs between spaces in the environment."""
    if isinstance(given, dict):
        return dict(_flattened(given))
    pairs = [_text(pair) for pair in given] if isinstance(given, list) else _text(given).split()
    if not all("=" in pair for pair in pairs):
        raise InputError("each must be KEY=VALUE")
    return dict(pair.split("=", 1) for pair in pairs)


def _flattened(table: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    """TOML reads an unquoted `linger.ms` as a table within a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, str(value).lower() if isinstance(value, bool) else str(value)


def _switch(given: object) -> bool:
    if str(given).lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{given!r} is neither true nor false")
    return str(given).lower() in ("true", "1")


def _setting(default: Value, parse: Callable[[object], Value]) -> Value:
    return dataclasses.field(default_factory=lambda: default, metadata={"parse": parse})


@dataclasses.dataclass(frozen=True, repr=False)  # No repr: it holds secrets.
class Settings:
    bar: int | None = _setting(None, _duration)
    model: str = _setting(DEFAULT_MODEL, _text)
    levels: tuple[float, ...] = _setting(DEFAULT_LEVELS, _levels)
    window: int = _setting(DEFAULT_WINDOW, _whole(0, 10**9))

    namespace: str = _setting("tailwatch", _namespace)
    redis: str | None = _setting(None, _text)
    data: Path | None = _setting(None, _path)
    kafka: str = _setting(LOCAL_KAFKA, _text)
    client: str = _setting("confluent", _text)
    kafka_option: Mapping[str, str] = _setting({}, _properties)
    partitions: int = _setting(6, _whole(1, 1000))
    port: int | None = _setting(None, _whole(0, 65535))
    token: str | None = _setting(None, _text)
    heartbeat: Path | None = _setting(None, _path)

    grace: int = _setting(Timings.grace, _duration)
    max_ahead: int = _setting(Timings.max_ahead, _duration)
    checkpoint: int = _setting(Timings.checkpoint, _duration)

    day_first: bool | None = _setting(None, _switch)
    timezone: str | None = _setting(None, _text)
    encoding: str | None = _setting(None, _text)
    decimal: str | None = _setting(None, _text)

    def engine(self, default_bar: int = MINUTE) -> EngineSettings:
        bar = default_bar if self.bar is None else self.bar
        return EngineSettings(bar, self.model, self.levels, self.window)

    def timings(self) -> Timings:
        return Timings(self.grace, self.max_ahead, self.checkpoint)


_PARSERS = {field.name: field.metadata["parse"] for field in dataclasses.fields(Settings)}


def load_settings(
    flags: Mapping[str, Any], environment: Mapping[str, str] = os.environ
) -> Settings:
    """`flags` may hold `config`, the file's path, and things that are no settings."""
    file = flags.get("config") or environment.get("TAILWATCH_CONFIG")
    from_file = _read_file(Path(file)) if file else {}
    values = {}
    for name, parse in _PARSERS.items():
        variable = f"TAILWATCH_{name.upper()}"
        sources = {
            f"--{name.replace('_', '-')}": flags.get(name),
            variable: environment.get(variable) or None,
            f"{file}: {name}": from_file.get(name),
        }
        for source, given in sources.items():
            if given is not None:
                try:
                    values[name] = parse(given)
                except InputError as error:
                    raise InputError(f"{source}: {error}") from None
                break
    return Settings(**values)


def _read_file(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        table = {key.replace("-", "_"): value for key, value in tomllib.loads(text).items()}
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    for key in sorted(table.keys() - _PARSERS.keys()):
        similar = difflib.get_close_matches(key.lower(), _PARSERS, 1)
        hint = f"; did you mean {similar[0]!r}?" if similar else ""
        raise InputError(f"{path}: there is no setting {key!r}{hint}")
    return table
