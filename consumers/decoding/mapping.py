"""How to read a stream's messages. It is plain data, so that it can be stored and printed."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Literal

import msgspec

from consumers.decoding.limits import MAX_SCALE, MAX_STEPS
from consumers.decoding.paths import each_of, paths_of
from consumers.wire.detail_names import DETAILS, FIGURES
from monitor.errors import InputError

Wanted = str | int | float | bool | None
_OF_FILLS = "portfolio", "quantity", "side", "fee", "cancels", "corrects"
_OF_TICKS = "bid", "ask", *FIGURES
PATH_FIELDS = "symbol", "time", "price", "bid", "ask", *DETAILS, *_OF_FILLS

JSON = "json"
OWN_LAYOUT = "tailwatch"
FIX = "fix"


class MessageMapping(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What is left out is told from the first messages. Fields like `symbol` hold paths."""

    description: str | None = None
    """For people, like `Binance aggregate trades`."""
    format: str | None = None
    each: str | None = None
    where: dict[str, Wanted | list[Wanted]] = {}
    symbol: str | None = None
    symbol_pattern: str | None = None
    """A regular expression, whose group is the symbol within the text at `symbol`."""
    time: str | None = None
    price: str | None = None
    bid: str | None = None
    ask: str | None = None
    scale: Annotated[int, msgspec.Meta(ge=0, le=MAX_SCALE)] | None = None
    """The decimal places of prices that come as whole numbers, or as their bytes in base64."""
    open: str | None = None
    high: str | None = None
    low: str | None = None
    size: str | None = None
    id: str | None = None
    """A trade's own. A tick with the id, time and price of a recent one is a repeat."""
    portfolio: str | None = None
    """With it the messages are fills, and not ticks."""
    accounts: dict[str, str] = {}
    """The portfolio for each text at `portfolio`, if that is not its name."""
    quantity: str | None = None
    side: str | None = None
    """With none, the quantity of a sale is negative."""
    sides: dict[str, Literal["buy", "sell"]] = {}
    """For a feed that has codes of its own at `side`."""
    fee: str | None = None
    cancels: str | None = None
    corrects: str | None = None

    @property
    def paths(self) -> dict[str, str]:
        return {name: path for name in PATH_FIELDS if (path := getattr(self, name)) is not None}

    @property
    def has_every_path(self) -> bool:
        has_quote = self.symbol and self.time and (self.price or (self.bid and self.ask))
        return bool(has_quote and (self.quantity or not self.gives_fills))

    @property
    def gives_fills(self) -> bool:
        return self.portfolio is not None

    @property
    def fixed_portfolio(self) -> str:
        """Empty if each message names its own."""
        return self.portfolio[1:] if self.portfolio and self.portfolio.startswith("=") else ""

    @property
    def whose(self) -> str:
        """Of its fills, for people."""
        fixed = self.fixed_portfolio
        path = f"tag {self.portfolio}" if self.format == FIX else self.portfolio
        return f"of {fixed}" if fixed else f"with the portfolio from {path}"


def mapping_of(table: Mapping[str, object]) -> MessageMapping:
    """From the keys of a `[sources]` table."""
    if isinstance(where := table.get("where"), Mapping):
        table = {**table, "where": dict(_undotted(where))}
    try:
        mapping = msgspec.convert(table, MessageMapping)
    except msgspec.ValidationError as error:
        raise InputError(str(error).replace("`$.", "`")) from None
    for name, path in mapping.paths.items():
        _check(name, paths_of, path)
    for path in mapping.where:
        _check("where", paths_of, path)
    if mapping.each is not None:
        _check("each", each_of, mapping.each)
    if mapping.symbol_pattern is not None:
        _check("symbol_pattern", _check_pattern, mapping.symbol_pattern)
    if mapping.price and (mapping.bid or mapping.ask):
        raise InputError("give price, or bid and ask, but not both")
    if bool(mapping.bid) != bool(mapping.ask):
        raise InputError("give both bid and ask, or one side alone as price")
    if [] in mapping.where.values():
        raise InputError("where: an empty list lets no message through")
    _check_fills(mapping)
    return mapping


def _check_fills(mapping: MessageMapping) -> None:
    others = _OF_TICKS if mapping.gives_fills else (*_OF_FILLS, "accounts", "sides")
    if (name := next((name for name in others if getattr(mapping, name)), None)) is not None:
        raise InputError(
            f"{name} is for ticks, and a source with `portfolio` gives fills; make them two sources"
            if mapping.gives_fills
            else f'{name} is for fills; say whose they are, like portfolio = "=tech" or a path'
        )
    if mapping.portfolio == "=":
        raise InputError('portfolio: write its name after the sign, like "=tech"')
    if mapping.accounts and mapping.fixed_portfolio:
        raise InputError("with `accounts`, portfolio must be the path of the account's code")


def _undotted(table: Mapping[str, object], parents: str = "") -> Iterator[tuple[str, object]]:
    """TOML reads `arg.channel = "trades"` as a table within a table."""
    for key, value in table.items():
        if isinstance(value, Mapping) and parents.count(".") < MAX_STEPS:
            yield from _undotted(value, f"{parents}{key}.")
        else:
            yield f"{parents}{key}", value


def _check(name: str, parse: Callable[[str], object], text: str) -> None:
    try:
        parse(text)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _check_pattern(text: str) -> None:
    try:
        groups = re.compile(text).groups
    except (re.error, OverflowError, RecursionError):
        groups = 0
    if groups != 1:
        raise InputError(f"{text!r:.80} is not a regular expression with one group, like t_(.+)")
