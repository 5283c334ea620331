"""The language in which a mapping says where a value lies."""

import json
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple, cast

from consumers.decoding.limits import MAX_PATH_LENGTH, MAX_STEPS
from monitor.errors import InputError

Root = Literal["", "$", "@key", "@timestamp", "@topic", "="]
"""The element, the message, a part of the Kafka record, or the text that is the only step."""
Step = str | int | None
"""A key, an index, or `EVERY`."""
Steps = tuple[Step, ...]
EVERY = None

_NAME = r'[^\s.\[\]|"$@=][^\s.\[\]|"]*'
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_STEP = re.compile(rf"\.({_NAME})|\[([0-9]{{1,4}})\]|\[({_QUOTED})\]|\[\]")
_PATH = re.compile(rf"\s*(\$|@key|@timestamp|@topic|{_NAME}|)((?:{_STEP.pattern})*)\s*(\||\Z)")


class Path(NamedTuple):
    root: Root
    steps: Steps = ()

    def __str__(self) -> str:
        """
        >>> str(Path("", ("data", EVERY, "last price", 0)))
        'data[]["last price"][0]'
        """
        if self.root == "=":
            return f"={self.steps[0]}"
        return (self.root + "".join(map(_spelt, self.steps))).removeprefix(".")


def paths_of(text: str) -> tuple[Path, ...]:
    """The alternatives of a field, of which the first that has a value counts.

    >>> paths_of("bids[0].price | $.last")
    (Path(root='', steps=('bids', 0, 'price')), Path(root='$', steps=('last',)))
    """
    paths = _parsed(text)
    if any(EVERY in path.steps for path in paths):
        raise InputError(f"{text!r:.80} has [], which goes in `each`; or pick one element with [0]")
    return paths


def each_of(text: str | None) -> Steps:
    """The way from a message to its elements.

    >>> each_of("events[].trades[]")
    ('events', None, 'trades', None)
    """
    if text is None:
        return ()
    first, *others = _parsed(text)
    if others or first.root not in ("", "$"):
        raise InputError(f"{text!r:.80} is not one path within the message, like data[]")
    return first.steps


def text_of_paths(paths: Iterable[Path]) -> str:
    return " | ".join(map(str, paths))


def _parsed(text: str) -> tuple[Path, ...]:
    if len(text) > MAX_PATH_LENGTH:
        raise InputError(f"a path may have {MAX_PATH_LENGTH} characters at most")
    if text.startswith("="):
        return (Path("=", (text[1:],)),)
    paths = []
    position = 0
    while (match := _PATH.match(text, position)) and (match[1] or match[2].startswith("[")):
        try:
            steps = tuple(map(_step, _STEP.finditer(match[2])))
        except ValueError:
            break
        is_root = match[1][:1] in "$@"
        paths.append(Path(cast(Root, match[1]), steps) if is_root else Path("", (match[1], *steps)))
        if len(paths[-1].steps) > MAX_STEPS:
            raise InputError(f"a path may have {MAX_STEPS} steps at most")
        if not match[6]:
            return tuple(paths)
        position = match.end()
    raise InputError(
        f'{text!r:.80} is not a path like a.b[0].c, $.a, ["odd key"], @key or @timestamp'
    )


def _step(match: re.Match[str]) -> Step:
    name, index, quoted = match.groups()
    if quoted:
        name = json.loads(quoted)
        name.encode()  # JSON can spell half a character, which no message holds.
    return int(index) if index else name


def _spelt(step: Step) -> str:
    if not isinstance(step, str):
        return "[]" if step is EVERY else f"[{step}]"
    is_plain = re.fullmatch(_NAME, step)
    return f".{step}" if is_plain else f"[{json.dumps(step, ensure_ascii=False)}]"
