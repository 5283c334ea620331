"""The error for messages that cannot be told, and a mapping as a `[sources]` table."""

import json
import re
from collections.abc import Mapping, Sequence

import msgspec

from consumers.decoding.mapping import MessageMapping
from monitor.errors import InputError

_SHOWN = 400
_MOST_CHOICES = 6


class Unrecognized(InputError):
    """`found` is as much as could be told, and `choices` has the candidates for the other keys."""

    def __init__(
        self,
        reason: str,
        sample: object = None,
        found: MessageMapping | None = None,
        choices: Mapping[str, Sequence[str]] = {},
    ) -> None:
        super().__init__(reason)
        self.sample = sample
        self.found = found or MessageMapping()
        self.choices = choices

    def advice(self, name: str, where: Mapping[str, object]) -> str:
        """The reason, a sample, and the table to complete."""
        lines = [f"{self}."]
        if self.sample is not None:
            lines += ["A message looks like this:", "", f"    {_shown(self.sample)}", ""]
        lines += ["Complete this table, and put it in the settings file:", ""]
        table = table_text(name, where, self.found).splitlines()
        for key, candidates in self._open_keys().items():
            hint = f"  # {' or '.join(candidates[:_MOST_CHOICES])}" if candidates else ""
            table.append(f'{key} = "..."{_printable(hint)}')
        return "\n".join([*lines, *(f"    {line}" for line in table)])

    def _open_keys(self) -> Mapping[str, Sequence[str]]:
        if self.choices:
            return self.choices
        needed = ("symbol", "time") if self.found.bid else ("symbol", "time", "price")
        return {key: () for key in needed if not getattr(self.found, key)}


class NoPrice(Unrecognized):
    """Later messages may have one."""


def table_text(name: str, where: Mapping[str, object], mapping: MessageMapping) -> str:
    """
    >>> print(table_text("md.trades", {"topics": ["md"]}, MessageMapping(where={"$.e": ["t", 1]})))
    [sources."md.trades"]
    topics = ["md"]
    where = { "$.e" = ["t", 1] }
    """
    entries = {**where, **msgspec.to_builtins(mapping)}
    lines = [f"{_key(key)} = {_toml(value)}" for key, value in entries.items() if value is not None]
    return "\n".join([f"[sources.{_key(name)}]", *lines])


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key)


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_toml(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, bool | int | float):
        return str(value).lower()
    text = str(value)
    if '"' in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    return _printable(json.dumps(text, ensure_ascii=False))


def _shown(sample: object) -> str:
    if isinstance(sample, bytes):
        text = sample[: _SHOWN + 1].decode(errors="backslashreplace")
    else:
        text = json.dumps(sample, ensure_ascii=False, default=str, skipkeys=True)
    return _printable(text[:_SHOWN]) + "..." * (len(text) > _SHOWN)


def _printable(text: str) -> str:
    """So that a message cannot steer the terminal."""
    return "".join(
        c if c.isprintable() else f"\\u{ord(c):04x}" if c <= "\uffff" else f"\\U{ord(c):08x}"
        for c in text
    )
