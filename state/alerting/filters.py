"""Choosing alerts by symbol, kind, severity, level and side."""

import fnmatch
import functools
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Literal, get_args

import msgspec

from monitor.alerts.alert import Alert, Severity
from monitor.alerts.kinds import LOSSES, MANY_SYMBOLS, Kind
from state.alerting.forms import require_printable

Kinds = Annotated[tuple[Kind, ...], msgspec.Meta(max_length=20, description="Empty means all.")]
Patterns = Annotated[
    tuple[Annotated[str, msgspec.Meta(min_length=1, max_length=256)], ...],
    msgspec.Meta(
        max_length=1000,
        description="`*` and `?` are wildcards, and a backslash escapes them. Empty means all.",
    ),
]
Level = Annotated[float, msgspec.Meta(ge=0.5, lt=1, description="Applies to losses only.")]
Side = Annotated[
    Literal["both", "down", "up"],
    msgspec.Meta(description="Falls or rises. Applies to losses and `coverage` alerts only."),
]

_SIDED = (*LOSSES, "coverage")
RANKS = {severity: rank for rank, severity in enumerate(get_args(Severity))}


class Filter(msgspec.Struct, frozen=True, kw_only=True):
    symbols: Patterns = ()
    kinds: Kinds = ()
    min_severity: Severity = "info"
    min_level: Level | None = None
    side: Side = "both"

    def passes(self, alert: Alert) -> bool:
        return (
            (not self.kinds or alert.kind in self.kinds)
            and RANKS[alert.severity] >= RANKS[self.min_severity]
            and (alert.kind not in LOSSES or (alert.level or 1) >= (self.min_level or 0))
            and (alert.kind not in _SIDED or self.side in ("both", alert.side or "down"))
            and (is_about_many(alert) or matcher_of(self.symbols)(alert.symbol))
        )


def is_about_many(alert: Alert) -> bool:
    """Such an alert may concern any symbol."""
    return alert.kind == "data" and alert.symbol == MANY_SYMBOLS


def check_patterns(patterns: Sequence[str]) -> None:
    for place, pattern in enumerate(patterns):
        require_printable(f"symbols[{place}]", pattern)


@functools.lru_cache(maxsize=2048)
def matcher_of(patterns: tuple[str, ...]) -> Callable[[str], bool]:
    r"""
    >>> [*map(matcher_of(("EUR*", "[A]", r"X\*")), ["EURUSD", "eurusd", "[A]", "A", "X*", "XY"])]
    [True, False, True, False, True, False]
    """
    expression = re.compile("|".join(fnmatch.translate(_as_glob(one)) for one in patterns))
    return lambda symbol: expression.match(symbol) is not None


def _as_glob(pattern: str) -> str:
    """fnmatch has no escape but a class of one character, and its expressions never backtrack."""

    def literal(found: re.Match[str]) -> str:
        character = found[0][-1]
        return f"[{character}]" if character in "*?[" else character

    return re.sub(r"\\.|\[", literal, pattern)
