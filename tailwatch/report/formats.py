"""Figures as text."""

import math
from collections.abc import Callable
from typing import NamedTuple

NONE = "–"


class Unit(NamedTuple):
    name: str
    plural: str
    text: Callable[[float], str]
    axis_format: str
    """Like `hover_format`, in d3's notation."""
    hover_format: str


def significant(value: float, digits: int = 3) -> str:
    """
    >>> significant(0.012345), significant(-1234.5), significant(math.nan)
    ('0.0123', '−1,234', '–')
    """
    if not math.isfinite(value):
        return NONE
    if value and not 1e-7 <= abs(value) < 1e12:
        return f"{value:.{digits}g}".replace("-", "−")
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(decimals, 0)}f}".replace("-", "−")


def percentage(value: float) -> str:
    return f"{significant(100 * value)}%" if math.isfinite(value) else NONE


def money(value: float) -> str:
    """Sizes are kept to seven digits, so millions are rounded.

    >>> money(-1234.5), money(12.3456), money(123_456_789)
    ('−1,234', '12.35', '123.5M')
    """
    return f"{significant(value / 1e6, 4)}M" if abs(value) >= 1e7 else significant(value, 4)


def quantity(value: float) -> str:
    """
    >>> quantity(-12500.0), quantity(0.125)
    ('−12,500', '0.125')
    """
    return f"{value:,.12g}".replace("-", "−")


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


UNITS = {
    "return": Unit("Return", "Returns", percentage, ".3~%", ".3~%"),
    "money": Unit("P&L", "P&L", money, ",.6~r", ",.6~r"),
}
