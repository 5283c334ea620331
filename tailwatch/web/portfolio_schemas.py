"""The API's records about portfolios. Those with risk also have `var_99` and `es_99`, by level."""

from typing import Annotated, Any

from msgspec import UNSET, Meta, Struct, UnsetType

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


class WhatIf(Struct):
    before: dict[str, float | None]
    after: Breakdown
    change: dict[str, float | None]


class Shocks(Struct):
    """Simple returns, like -0.1, by symbol or pattern."""

    shocks: _Amounts


class Shocked(Struct):
    symbol: str
    shock: float
    loss: float


class Stress(Struct):
    unit: str
    loss: float
    var_multiple: float | None
    positions: list[Shocked]


class Ahead(Struct, rename={"from_": "from"}):
    symbol: str
    horizon: str
    unit: str
    from_: str
    to: str
    bars: int
    paths: int
    warning: str | UnsetType = UNSET
