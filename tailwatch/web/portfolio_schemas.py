"""The API's records about portfolios. Those with risk also have `var_99` and `es_99`, by level,
and `day_var_99` and `day_es_99` at the highest."""

from typing import Annotated, Any

from msgspec import UNSET, Meta, Struct, UnsetType

from monitor.limits.definition import Figure
from tailwatch.web.schemas import LimitUse, Status

_Amounts = Annotated[dict[str, Any], Meta(max_length=2000, description="Numbers, by symbol.")]
_Limits = Annotated[dict[str, Any], Meta(description='All of them, like {"day_loss": 5000}.')]


class PortfolioPage(Struct):
    portfolios: list[Status]
    next: str | None


class OptionTerms(Struct):
    underlying: str
    type: str
    strike: float
    expiry: str
    expired: bool
    delta: float | None
    volatility: float | None


class Position(Struct):
    symbol: str
    held: float
    multiplier: float
    price: float | None
    exposure: float
    stale: bool
    option: OptionTerms | UnsetType = UNSET
    portfolio: Annotated[str, Meta(description="The one that holds it directly.")] = ""
    currency: Annotated[str | None, Meta(description="Of `price`.")] = None
    value: Annotated[float, Meta(description="0 for a future.")] = 0.0
    day_pnl: Annotated[float | None, Meta(description="Null if it was traded today.")] = None
    cautious: Annotated[bool, Meta(description="It has no history, so its risk is stated.")] = False


class Group(Struct):
    """Some positions, added up. `name` is null for those without the tag."""

    name: str | None
    exposure: float
    value: float
    day_pnl: float | None


class Breakdown(Struct):
    name: str
    unit: str
    model: str
    time: str | None
    net: float
    gross: float
    limits: list[LimitUse]
    positions: list[Position]
    warning: str | UnsetType = UNSET
    currency: str | None = None
    value: float = 0.0
    parts: list[Group] = []
    currencies: list[Group] = []
    tags: dict[str, list[Group]] = {}


class Holdings(Struct):
    """`positions` or `weights`, whichever the portfolio has, or `limits`, or both."""

    positions: _Amounts | None = None
    weights: _Amounts | None = None
    time: Annotated[str, Meta(description="By default, at once.")] | float | None = None
    limits: _Limits | None = None


class Snapshot(Struct):
    """Any symbol that it leaves out is not held."""

    positions: _Amounts
    time: Annotated[str, Meta(description="By default, now.")] | float | None = None


class Table(Struct):
    """As in the settings, with `weights`, or with `positions`, `parts` or both."""

    positions: _Amounts | UnsetType = UNSET
    weights: _Amounts | UnsetType = UNSET
    parts: list[str] | UnsetType = UNSET
    currency: str | UnsetType = UNSET
    limits: _Limits | UnsetType = UNSET
    multipliers: _Amounts | UnsetType = UNSET
    model: str | UnsetType = UNSET
    wait: str | UnsetType = UNSET
    options: dict[str, dict[str, Any]] | UnsetType = UNSET
    pricing: dict[str, Any] | UnsetType = UNSET


class Accepted(Struct):
    accepted: bool = True


class Difference(Struct):
    symbol: str
    held: float
    stated: float


class Reconciled(Accepted):
    """The differences are as of the last checkpoint."""

    differences: list[Difference] = []


class Trades(Struct):
    """Amounts to add to the holdings."""

    trades: _Amounts


class LimitAfter(Struct):
    """`passed` says whether it would be, after the trades."""

    portfolio: str
    figure: Figure
    level: float | None
    limit: float
    warning: float
    used: float | None
    used_before: float | None
    passed: bool
    currency: str | None


class Ancestor(Struct):
    name: str
    currency: str | None
    before: dict[str, float | None]
    after: dict[str, float | None]
    change: dict[str, float | None]


class WhatIf(Struct):
    """`limits` are its own and its ancestors'. `cautious` are traded symbols with no history."""

    before: dict[str, float | None]
    after: Breakdown
    change: dict[str, float | None]
    currency: str | None
    limits: list[LimitAfter]
    ancestors: list[Ancestor]
    cautious: list[str]


class Shocks(Struct):
    """Simple returns, like -0.1, by symbol or pattern. Or a past `day`, or a saved `scenario`."""

    shocks: _Amounts | None = None
    correlated: Annotated[bool, Meta(description="The other members move with the shocks.")] = False
    day: Annotated[str, Meta(description="Like 2020-03-16.")] | None = None
    scenario: str | None = None


class Shocked(Struct):
    symbol: str
    shock: float
    loss: float
    portfolio: str


class PartLoss(Struct):
    name: str
    loss: float


class KnownDays(Struct, rename={"from_": "from"}):
    from_: str
    to: str
    count: int


class Stress(Struct):
    """`missing` symbols lack the day or a history, and `unmatched` shocks were left out."""

    unit: str
    loss: float
    var_multiple: float | None
    positions: list[Shocked]
    currency: str | None
    day_var_multiple: float | None
    parts: list[PartLoss]
    rates: Annotated[dict[str, float], Meta(description="The moves of exchange rates.")]
    scenario: str | None
    correlated: bool
    day: str | None
    missing: list[str]
    unmatched: list[str]
    known_days: KnownDays | UnsetType = UNSET


class Outcome(Struct):
    """Of a saved scenario or a past day. One that could not be run has an `error`."""

    day: str | None
    loss: float | None
    scenario: str | UnsetType = UNSET
    shocks: dict[str, float] = {}
    correlated: bool = False
    var_multiple: float | None = None
    day_var_multiple: float | None = None
    parts: list[PartLoss] = []
    missing: list[str] = []
    unmatched: list[str] = []
    error: str | UnsetType = UNSET


class Scenarios(Struct):
    name: str
    unit: str
    currency: str | None
    scenarios: list[Outcome]
    worst_days: list[Outcome]
    known_days: KnownDays | None


class Ahead(Struct, rename={"from_": "from"}):
    symbol: str
    horizon: str
    unit: str
    from_: str
    to: str
    bars: int
    paths: int
    warning: str | UnsetType = UNSET
    currency: str | UnsetType | None = UNSET
