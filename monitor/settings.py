"""The settings that shape the engine's output, and their limits."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

from monitor.errors import InputError
from monitor.limits.definition import Limit
from monitor.models.registry import require_model
from monitor.models.warm_start import WarmStart
from monitor.portfolios.definition import Portfolio
from monitor.times import DAY, MILLISECOND, MINUTE

DEFAULT_MODEL = "ensemble"
DEFAULT_LEVELS = (0.99, 0.975, 0.95)
DEFAULT_WINDOW = 250

MOST_LEVELS = 8
LONGEST_WINDOW = 1000

LEARNED = -1
"""For `stale_after`: judge silence by each feed's own habits."""


class Action(NamedTuple):
    """A split or a dividend, with the fields of a tick."""

    symbol: str
    time: int
    value: float
    kind: int


class DayEnd(NamedTuple):
    """A time of day on the clocks of one zone."""

    since_midnight: int
    zone: str


class Instrument(NamedTuple):
    """What the settings say of one symbol, or of all that match a pattern."""

    pattern: str
    limits: tuple[Limit, ...] = ()
    currency: str | None = None
    """None for that of the portfolio that holds it."""
    multiplier: float = 1.0
    is_future: bool = False
    """It has exposure but no value."""
    tags: tuple[tuple[str, str], ...] = ()


class Rate(NamedTuple):
    """The price of `symbol` is that of one unit of `base`, in `quote`."""

    base: str
    quote: str
    symbol: str


class Scenario(NamedTuple):
    """A saved stress test. It has shocks or a day."""

    name: str
    shocks: tuple[tuple[str, float], ...] = ()
    """Simple returns by symbol or pattern."""
    is_correlated: bool = False
    """The other members move too, by their correlation with those that are shocked."""
    day: int | None = None
    """In days since 1970: each member moves as it did then."""


@dataclass(frozen=True)
class EngineSettings:
    bar: int = MINUTE
    model: str = DEFAULT_MODEL
    levels: tuple[float, ...] = DEFAULT_LEVELS
    """Kept highest first."""
    window: int = DEFAULT_WINDOW
    """How many of the latest forecasts the rolling statistics cover."""
    calendar: str | None = None
    calendars: tuple[tuple[str, str], ...] = ()
    """Symbol patterns and their calendars. The first that matches beats `calendar`."""
    actions: tuple[Action, ...] = ()
    stale_after: int = LEARNED
    """In open time; 0 for never."""
    max_symbols: int = 100_000
    portfolios: tuple[Portfolio, ...] = ()
    warm_start: WarmStart | None = None
    """For new series, where it suits their model."""
    day_ends: DayEnd | None = None
    """Without it a day ends at its calendar's close, or else at midnight UTC."""
    has_short_side: bool = False
    """Symbols are also watched for rises."""
    instruments: tuple[Instrument, ...] = ()
    """A symbol has the one of its name, or else the first that matches."""
    rates: tuple[Rate, ...] = ()
    scenarios: tuple[Scenario, ...] = ()

    def __post_init__(self) -> None:
        if not MILLISECOND <= self.bar <= 366 * DAY:
            raise InputError("bar must be between 1ms and 366d")
        self._check_model()
        for level in self.levels:
            if not 0.5 <= level <= 0.999999:
                raise InputError(f"level {level:g} is not a confidence from 0.5 to 0.999999")
        levels = sorted({round(float(level), 8) for level in self.levels}, reverse=True)
        if not 1 <= len(levels) <= MOST_LEVELS:
            raise InputError(f"give between 1 and {MOST_LEVELS} levels")
        if not 2 <= self.window <= LONGEST_WINDOW:
            raise InputError(f"window must be between 2 and {LONGEST_WINDOW} bars")
        object.__setattr__(self, "levels", tuple(levels))
        self._check_limits()

    def _check_limits(self) -> None:
        owners = {f"portfolio {one.name}": one.limits for one in self.portfolios}
        owners |= {f"instrument {one.pattern}": one.limits for one in self.instruments}
        for owner, limits in owners.items():
            if any(limit.level not in (None, *self.levels) for limit in limits):
                raise InputError(f"{owner}: its limit's level is not among --levels")
            if self.bar > DAY and any(limit.figure == "day_loss" for limit in limits):
                raise InputError(f"{owner}: day_loss needs bars of a day or less; lower --bar")
        for name, *_ in self.instruments:
            if name in self.portfolios_by_name:
                raise InputError(
                    f"instrument {name} is a portfolio; put its limits in its own table"
                )

    def _check_model(self) -> None:
        require_model(self.model)

    @property
    def compiled_model(self) -> str:
        return self.model

    @functools.cached_property
    def portfolios_by_name(self) -> dict[str, Portfolio]:
        return {portfolio.name: portfolio for portfolio in self.portfolios}


def tail_of(level: float) -> float:
    """
    >>> 1 - 0.99, tail_of(0.99)
    (0.010000000000000009, 0.01)
    """
    return round(1 - level, 12)


@functools.lru_cache(256)
def label_of(level: float) -> str:
    """The level as column names have it.

    >>> label_of(0.99), label_of(0.975)
    ('99', '97.5')
    """
    return f"{100 * level:.8g}"


def checked_action(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 1e-9 <= value <= 1e9:
        raise InputError(f"{name} {value!r} is not a number from 1e-9 to 1e9")
    return float(value)
