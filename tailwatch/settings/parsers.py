"""Each turns what a flag, a variable or the file gives into a value, or raises `InputError`."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path

from consumers.wire.times import time_of, zone_named
from monitor.errors import InputError
from monitor.settings import LEARNED, Action, DayEnd, EngineSettings, checked_action
from monitor.tick_kinds import DIVIDEND, SPLIT
from monitor.times import DAY, HOUR, MICROSECOND, MINUTE, parse_duration

_ACTION_KINDS = {"split": SPLIT, "dividend": DIVIDEND}


def text(given: object) -> str:
    if not isinstance(given, str):
        raise InputError("must be text")
    return given


def token(given: object) -> str:
    if not re.fullmatch("[!-~]+", text(given)):
        raise InputError("must be ASCII with no spaces, as `openssl rand -hex 16` gives")
    return text(given)


def path(given: object) -> Path:
    return Path(given if isinstance(given, os.PathLike) else text(given))


def decoded(data: bytes) -> str:
    """As an editor may have saved it."""
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def secret_in_file(given: object) -> str:
    try:
        secret = path(given).read_text("utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError("the file is not UTF-8 text") from None
    if not secret:
        raise InputError("the file is empty")
    return secret


def address(given: object) -> tuple[str, int]:
    host, _, port = str(given).rpartition(":")
    return host or "127.0.0.1", whole(0, 65535)(port)


def one_of(*choices: str) -> Callable[[object], str]:
    def parse(given: object) -> str:
        if given not in choices:
            raise InputError(f"{given!r} is not {' or '.join(choices)}")
        return str(given)

    return parse


def duration(given: object) -> int:
    return given // MICROSECOND if isinstance(given, timedelta) else parse_duration(str(given))


def bar(given: object) -> int:
    return EngineSettings(bar=duration(given)).bar


def model(given: object) -> str:
    return EngineSettings(model=text(given)).model


def patience(given: object) -> int:
    words = {"learned": LEARNED, "never": 0}
    return words[str(given)] if str(given) in words else max(duration(given), 0)


def day_end(given: object) -> DayEnd:
    """Midnight is the end of the date before, however it is written.

    >>> day_end("00:00 UTC") == day_end("24:00 UTC") == DayEnd(24 * HOUR, "UTC")
    True
    """
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::00)?(?:\s+(\S+))?", str(given).strip())
    if not match or (since_midnight := int(match[1]) * HOUR + int(match[2]) * MINUTE) > DAY:
        example = '"17:00 America/New_York"'
        raise InputError(f"{given!r:.60} is not a 24-hour time and a zone, like {example}")
    if not (zone := match[3]):
        clock = f"{match[1]}:{match[2]}"
        raise InputError(f'{clock} needs a zone, like "{clock} America/New_York" or "{clock} UTC"')
    zone_named(zone)
    return DayEnd(since_midnight or DAY, zone)


def whole(lowest: int, highest: int) -> Callable[[object], int]:
    def parse(given: object) -> int:
        if not (re.fullmatch("[0-9]{1,9}", str(given)) and lowest <= int(str(given)) <= highest):
            raise InputError(f"{given!r} is not a whole number from {lowest} to {highest}")
        return int(str(given))

    return parse


def namespace(given: object) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}", text(given)):
        raise InputError(f"{given!r} is not 1 to 100 letters, digits, dots, dashes and underscores")
    return text(given)


def levels(given: object) -> tuple[float, ...]:
    try:
        numbers = map(float, given if isinstance(given, list | tuple) else str(given).split(","))
        parsed = tuple(numbers)
    except (TypeError, ValueError):
        raise InputError(f"{given!r} is not a list of levels like 0.99,0.975") from None
    return EngineSettings(levels=parsed).levels


def switch(given: object) -> bool:
    if str(given).lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{given!r} is neither true nor false")
    return str(given).lower() in ("true", "1")


def pairs(given: object) -> dict[str, str]:
    """A table in the file, repeated flags, or KEY=VALUE pairs between spaces in the environment."""
    if isinstance(given, Mapping):
        return dict(_flattened(given))
    items = [text(item) for item in given] if isinstance(given, list) else text(given).split()
    if not all("=" in item for item in items):
        raise InputError("each must be KEY=VALUE")
    return dict(item.split("=", 1) for item in items)


def _flattened(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    """TOML reads an unquoted `linger.ms` as a table within a table."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", str(value).lower() if isinstance(value, bool) else str(value)


def actions(given: object) -> tuple[Action, ...]:
    if not isinstance(given, list | tuple):
        raise InputError("must be a list of tables, each with symbol, time, and split or dividend")
    found: list[Action] = []
    for number, entry in enumerate(given, 1):
        try:
            found += _actions_of(entry)
        except InputError as error:
            raise InputError(f"entry {number}: {error}") from None
    return tuple(found)


def _actions_of(entry: object) -> Iterator[Action]:
    keys = set(entry) if isinstance(entry, Mapping) else set()
    if not (
        isinstance(entry, Mapping)
        and {"symbol", "time"} < keys <= {"symbol", "time", *_ACTION_KINDS}
    ):
        raise InputError("must have symbol, time, and split or dividend, and nothing else")
    when = entry["time"]
    time = time_of(when.isoformat() if isinstance(when, date) else str(when))
    for name in sorted(keys & _ACTION_KINDS.keys()):
        value = checked_action(name, entry[name])
        yield Action(text(entry["symbol"]), time, value, _ACTION_KINDS[name])
