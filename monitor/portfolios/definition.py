"""What a portfolio is, and a change to what it holds."""

import functools
import numbers
import re
from collections.abc import Mapping
from typing import Any, Literal

import msgspec

from monitor.errors import InputError
from monitor.limits.definition import Limit
from monitor.portfolios.options.terms import Option, Pricing
from monitor.times import DAY, SECOND

MOST_MEMBERS = 2000
LONGEST_WAIT = DAY
_LARGEST = 1e15
_LARGEST_WEIGHTS = 10
LONGEST_ID = 256

Unit = Literal["return", "money"]


class Portfolio(msgspec.Struct, frozen=True, dict=True):
    name: str
    unit: Unit
    """`holdings` are weights if it is `return`, and quantities if it is `money`."""
    members: tuple[str, ...]
    holdings: tuple[float, ...]
    multipliers: tuple[float, ...]
    model: str | None = None
    """None for that of the symbols."""
    limits: tuple[Limit, ...] = ()
    wait: int = 2 * SECOND
    """For members that have not reported a bar which another has closed."""
    options: tuple[Option, ...] = ()
    """They are no members, since they have no ticks. Their underlyings are."""
    pricing: Pricing = Pricing()
    currency: str | None = None
    """None where the settings name no currency at all."""
    parts: tuple[str, ...] = ()
    """Portfolios of positions, whose positions it holds beside its own."""

    @functools.cached_property
    def places(self) -> dict[str, int]:
        return {symbol: place for place, symbol in enumerate(self.members)}

    @property
    def holds(self) -> str:
        return "positions" if self.unit == "money" else "weights"

    def declared(self) -> dict[str, float]:
        """The members, and then the options."""
        of_options = {option.name: option.holding for option in self.options}
        return dict(zip(self.members, self.holdings, strict=True)) | of_options


class Beside(msgspec.Struct, frozen=True):
    """What the settings had when a portfolio was defined at run time. That definition stands until
    they are edited."""

    configured: Portfolio | None


class Change(msgspec.Struct, frozen=True):
    """New holdings of some members. The others keep theirs."""

    portfolio: str
    holdings: dict[str, float]
    time: int
    is_immediate: bool = False
    """If not, it waits for the bars that end by `time`."""
    source: tuple[int, int] | None = None
    """The partition and offset that it came from, by which a repeat is known."""
    is_snapshot: bool = False
    """It is all that was held at `time`, as at the start of a day. Later fills still count."""
    unit: Unit | None = None
    """Whether it came as `positions` or as `weights`. None if it suits either."""


class Fill(msgspec.Struct, frozen=True):
    """A trade. It counts once, however often its id comes."""

    portfolio: str
    id: str
    time: int
    symbol: str = ""
    quantity: float = 0.0
    """Negative for a sale. 0 for a record that only cancels."""
    price: float = 0.0
    fee: float = 0.0
    """In the instrument's currency, like `price`."""
    replaces: str | None = None
    """The id of the fill that this one corrects or cancels."""
    source: tuple[int, int] | None = None


class Definition(msgspec.Struct, frozen=True):
    """A portfolio that is made, changed or removed while the monitor runs."""

    portfolio: str
    defined: Portfolio | None
    """None to remove it."""
    time: int
    source: tuple[int, int] | None = None


Instruction = Change | Fill | Definition
"""What a user can tell a portfolio."""


def checked_holding(what: str, value: Any) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and abs(value) <= _LARGEST):
        raise InputError(f"{what} is {value!r:.40}, not a number within ±{_LARGEST:g}")
    return float(value)


def checked_currency(code: object) -> str:
    if not (isinstance(code, str) and re.fullmatch("[A-Z]{3,5}", code)):
        raise InputError(f"currency {code!r:.40} is not a code in capitals, like USD or USDT")
    return code


def checked_fill(fill: Fill) -> Fill:
    """Raises `InputError` for what is wrong with it whatever its portfolio."""
    if not 0 < len(fill.id) <= LONGEST_ID:
        raise InputError(f"a fill's id must have 1 to {LONGEST_ID} characters")
    if fill.replaces is not None and not fill.quantity:
        return fill
    for name in ("quantity", "price", "fee"):
        checked_holding(f"the {name} of fill {fill.id}", getattr(fill, name))
    if not fill.quantity:
        raise InputError(f"the quantity of fill {fill.id} is 0")
    if not fill.price > 0:
        raise InputError(f"the price of fill {fill.id} is {fill.price:g}, and must be positive")
    return fill


def check_weights(weights: Mapping[str, float]) -> None:
    if sum(map(abs, weights.values())) > _LARGEST_WEIGHTS:
        raise InputError(f"the weights' sizes add up to over {_LARGEST_WEIGHTS}; write 60% as 0.6")


def not_monitored(symbol: str, portfolio: str) -> str:
    return (
        f"{symbol!r:.140} is no member of {portfolio}, and has had no tick; check its name, "
        "or send it a tick first"
    )


def name_clash(name: str) -> str:
    return f"{name} is the name of a portfolio and also a symbol; rename the portfolio"
