"""What an option is, and how a portfolio's options are priced."""

from typing import Literal

import msgspec

MOST_OPTIONS = 500
LAST_EXPIRY = 7_258_118_400_000_000
"""The start of the year 2200."""
MODEL = "fhs"
"""The only one whose scenarios are of each member, as a revaluation needs."""
RESIDUALS = ("bootstrap", "t", "gpd", "normal")


class Option(msgspec.Struct, frozen=True):
    name: str
    underlying: str
    type: Literal["call", "put"]
    strike: float
    expiry: int
    """Midnight stands for the close of that date."""
    multiplier: float
    holding: float
    volatility: float | None = None
    """Constant, for a year of 365 days. None for the underlying's own, as it is learned."""
    dividend_yield: float = 0.0


class Pricing(msgspec.Struct, frozen=True):
    rate: float = 0.0
    """For a year, compounded continuously."""
    residuals: str = "bootstrap"
