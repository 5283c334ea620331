"""Confidence levels, in the many ways that people write them."""

import re
from collections.abc import Iterable

from monitor.errors import InputError

_UNITS = "d|days?|tage?|jours?|dias?|giorn[oi]|h|hours?|min|m|months?|w|weeks?|y|yr|years?"
_SPAN = rf"\d+[\s_-]*(?:{_UNITS})(?![a-z])|(?<![a-z])t\s*[+-]\s*\d+"
_SPAN_THEN_LEVEL = r"(?<![\d.,])([1-9]|[1-4]\d),(?=9\d)"  # As in VaR(10,99%).
# An underscore is a point in var_97_5 and var_0_01, but not in var_99_250.
_NUMBER = re.compile(r"(0_\d+|\d+(?:[.,p]\d+|_(?:5|9\d?)(?!\d))?)\s*(%|_?pct|_?percent)?")
_USUAL_TAILS = ("1", "2.5", "5")
_LOWEST = 0.5
_HIGHEST = 0.999999


def level_of(number: float, *, is_percent: bool = False) -> float | None:
    """From a confidence or a tail, as a fraction or in percent.

    >>> level_of(0.99), level_of(99), level_of(0.01), level_of(1), level_of(0.1, is_percent=True)
    (0.99, 0.99, 0.99, 0.99, 0.999)
    """
    share = number / 100 if is_percent or number >= 1 else number
    level = round(max(share, 1 - share), 8)
    return level if _LOWEST <= level <= _HIGHEST else None


def parse_levels(texts: Iterable[str]) -> list[float]:
    levels = []
    for text in (part.strip() for given in texts for part in given.split(",")):
        number = re.fullmatch(r"(\d*\.?\d+) *(%?)", text)
        if not number or not (level := level_of(float(number[1]), is_percent=bool(number[2]))):
            raise InputError(f"--level {text!r} is not a level; write it like 0.99 or 97.5%")
        levels.append(level)
    return levels


def split_level(heading: str) -> tuple[float | None, str]:
    """The level that a heading names, and the heading without it.

    >>> split_level("1d var 97,5% (eur)"), split_level("var_250")
    ((0.975, '  var   (eur)'), (None, 'var_250'))
    """
    text = re.sub(_SPAN, " ", re.sub(_SPAN_THEN_LEVEL, " ", heading))
    named = [
        (level, found)
        for found in _NUMBER.finditer(text)
        if (level := _named(re.sub("[,_p]", ".", found[1]), is_percent=bool(found[2])))
    ]
    # A number may also count a model or give a decay. One in percent is surest, and a bare 1 least.
    in_percent = [(level, found) for level, found in named if found[2]]
    best = in_percent or [pair for pair in named if pair[1][1] not in _USUAL_TAILS] or named
    if len({level for level, _ in best}) != 1:
        return None, text
    level, found = best[0]
    return level, f"{text[: found.start()]} {text[found.end() :]}"


def _named(digits: str, *, is_percent: bool) -> float | None:
    """A bare number may be a window or a horizon, so only those that look like levels count."""
    if re.fullmatch(r"9\d{2,5}", digits):  # As in var975.
        return level_of(float(f"0.{digits}"))
    if re.fullmatch(r"0\d+", digits) and not is_percent:  # As in var_01 and var_025.
        return level_of(float(f"0.{digits}"))
    number = float(digits)
    if is_percent or digits in _USUAL_TAILS or digits.startswith("0.") or 50 <= number < 100:
        return level_of(number, is_percent=is_percent)
    return None
