"""What makes a fill, whatever the format of its message."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from typing import Protocol

from consumers.decoding.documents import ABSENT
from consumers.decoding.interface import Decoded, Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.values import number_of, text_of
from consumers.wire.fills import SIGNS, FillFields, fill_of
from monitor.errors import InputError
from monitor.pipeline.rejections import Rejection
from monitor.portfolios.definition import Fill
from monitor.ticks import Ticks, symbol_fault

_WORD = re.compile("[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
"""In a side like SIDE_BUY or sellShort."""


class Execution(Protocol):
    """One trade, as its message has it. The methods raise `InputError`."""

    @property
    def values(self) -> Mapping[str, object]:
        """By the mapping's keys, like `quantity`."""

    def symbol(self) -> str: ...

    def time(self) -> int: ...

    def fee(self, quantity: float, price: float) -> float: ...

    def replaced(self) -> tuple[str | None, str | None]:
        """The ids of the fills that it cancels and that it corrects."""


class Executions(Protocol):
    """The reader of one format."""

    mapping: MessageMapping
    """With the format's own defaults filled in."""
    description: str

    def read(self, messages: Messages, place: int) -> Iterator[Execution | Rejection]:
        """Nothing, if the message is no fill and no fault. Raises `Unreachable`."""


class FillDecoder:
    def __init__(self, executions: Executions) -> None:
        self._executions = executions
        self._mapping = executions.mapping
        self.description = self._mapping.description or executions.description

    def decode(self, messages: Messages, *, with_ids: bool = False) -> Decoded:
        fills: list[tuple[int, Fill]] = []
        rejections: list[Rejection] = []
        skipped = 0
        for place in range(len(messages.values)):
            found = list(self._executions.read(messages, place))
            skipped += not found
            for element, one in enumerate(found):
                portfolio = self._mapping.fixed_portfolio
                if isinstance(one, Rejection):
                    rejections.append(one._replace(symbol=portfolio * (one.cause == "fill")))
                    continue
                try:
                    portfolio = self._portfolio_of(one)
                    time = one.time()
                    fields = self._fields_of(one, time, _origin(messages, place, element))
                    fills.append((place, fill_of(portfolio, fields, time)))
                except InputError as error:
                    rejections.append(Rejection(place, str(error), portfolio, "fill"))
        return Decoded(Ticks.of([]), rejections, skipped, fills=fills)

    def _portfolio_of(self, execution: Execution) -> str:
        mapping = self._mapping
        if not (account := mapping.fixed_portfolio or text_of(execution.values["portfolio"])):
            advice = 'to name one portfolio for all fills, write it like "=tech"'
            raise InputError(f"no portfolio at {mapping.portfolio}; {advice}")
        if mapping.accounts and account not in mapping.accounts:
            advice = "add it, or leave its fills out with `where`"
            raise InputError(f"account {account!r:.80} is not among `accounts`; {advice}")
        if symbol_fault(portfolio := mapping.accounts.get(account, account)):
            raise InputError(f"{portfolio!r:.80} cannot be the name of a portfolio")
        return portfolio

    def _fields_of(self, execution: Execution, time: int, origin: str) -> FillFields:
        id = text_of(execution.values.get("id"))
        cancels, corrects = execution.replaced()
        if cancels:
            return FillFields(id, cancels=cancels)
        symbol = execution.symbol()
        quantity = self._number(execution, "quantity")
        price = self._number(execution, "price", self._mapping.scale)
        side = self._side_of(execution, quantity)
        fee = execution.fee(abs(quantity), price)
        # Each of these ids is the same at every reading, so that a second copy is a repeat.
        terms = time, symbol, side, quantity, price, fee
        if self._mapping.id is None:
            id = f"{origin}-{_digest(terms)}"
        elif not id:
            raise self._missing("id")
        elif id == corrects:
            id = f"{id}-{_digest(terms)}"
        return FillFields(id, symbol, quantity, price, fee=fee, side=side, corrects=corrects)

    def _side_of(self, execution: Execution, quantity: float) -> str | None:
        """No digit is guessed: 1 is a purchase in FIX, and a sale where a feed counts from 0."""
        if self._mapping.side is None:
            if quantity > 0 and (word := execution.values.get("side")):
                advice = "set `side` to its path"
                raise InputError(f"it says {word!r}, but its quantity is positive; {advice}")
            return None
        if not (text := text_of(execution.values["side"])):
            raise self._missing("side")
        words = {word.lower() for word in _WORD.findall(text)} & {"buy", "sell"}
        side = self._mapping.sides.get(text, words.pop() if len(words) == 1 else text.lower())
        if side not in SIGNS:
            advice = 'say which it is, like sides = { 0 = "buy", 1 = "sell" }'
            raise InputError(f"side {text!r:.40} is neither buy nor sell; {advice}")
        return side

    def _number(self, execution: Execution, name: str, scale: int | None = None) -> float:
        if (value := execution.values[name]) is None or value is ABSENT:
            raise self._missing(name)
        if (number := number_of(value, scale)) is None:
            raise InputError(f"{name} {value!r:.40} is not a number")
        return number

    def _missing(self, name: str) -> InputError:
        return InputError(f"no {name} at {getattr(self._mapping, name)}")


def _digest(terms: tuple[object, ...]) -> str:
    return hashlib.blake2b(repr(terms).encode(), digest_size=6).hexdigest()


def _origin(messages: Messages, place: int, element: int) -> str:
    offset = messages.offsets[place] if messages.offsets else place
    return f"{messages.topic:.100}-{messages.partition}-{offset}-{element}"
