"""The columns that go with a price: its candle's open, high and low, its size and its id."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from consumers.wire.detail_names import CANDLE
from monitor.errors import InputError
from tailwatch.files.cells.numbers import DecimalMark
from tailwatch.files.layout import names, patterns
from tailwatch.files.layout.named_values import ValueColumns, fields_beside
from tailwatch.files.layout.sample import Numbers, Sample
from tailwatch.files.layout.unnamed_values import ValueColumnFinder

Order = Callable[[], NDArray[np.uint32]]
"""Puts the rows by symbol, and then by time. Most files never need that."""

_MOSTLY = 0.9
_SIDE = re.compile("bid|ask")


class DetailColumns(NamedTuple):
    positions: Mapping[str, int] = {}
    """By field. With a `close`, the price is adjusted, and the candle is in that close's terms."""
    has_other_range: bool = False
    """Whether there is a high or a low that was not taken."""


class DetailFinder:
    def __init__(self, sample: Sample, taken: list[int], order: Order) -> None:
        self._sample = sample
        self._taken = taken
        self._order = order

    def find(self, values: ValueColumns) -> DetailColumns:
        price = values.positions[0]
        fields = fields_beside(self._sample, values, self._taken)
        roles = {at: names.role_of(text) for at, text in fields.items()}
        has_range = not {"high", "low"}.isdisjoint(roles.values())
        if values.are_returns or len(values.positions) > 1 or roles.get(price) in ("bid", "ask"):
            return DetailColumns({}, has_range)
        if roles.get(price) == "price":
            found = self._named_candle(price, fields)
        else:
            found = {} if has_range or values.symbol else self._unnamed_candle(price)
        others = {at: text for at, text in fields.items() if at != price}
        found |= self._first("size", others) | self._first("id", others)
        return DetailColumns(found, has_range and not found.keys() & {"high", "low"})

    def _numbers(self, position: int) -> Numbers:
        return self._sample.numbers(position)[self._order()]

    def _named_candle(self, price: int, fields: Mapping[int, str]) -> dict[str, int]:
        own = {at: text for at, text in fields.items() if not _SIDE.match(names.key(text))}
        named = {role: names.named_among(own, role) for role in (*CANDLE, "price")}
        found = {role: named[role][0] for role in CANDLE if named[role]}
        if not found:
            return {}
        closes = [price]
        if names.is_adjusted(fields[price]):
            closes = [*(at for at in named["price"] if not names.is_adjusted(fields[at])), price]
        ends = [self._numbers(found.get(role, price)) for role in ("low", "high")]
        if found.keys() >= {"low", "high"}:
            shares = {at: patterns.share_within(self._numbers(at), *ends) for at in closes}
            close = max(shares, key=shares.__getitem__)
            if shares[close] < _MOSTLY or patterns.is_running_range(self._numbers(close), *ends):
                return {}
        elif names.is_adjusted(fields[price]) or not self._are_near(price, found):
            return {}
        else:
            close = price
        return found if close == price else {**found, "close": close}

    def _are_near(self, price: int, part: Mapping[str, int]) -> bool:
        """Of a part of a candle. A session's open, high or low seldom changes with the price."""
        prices = self._numbers(price)
        return all(patterns.moves_with(prices, self._numbers(at)) for at in part.values())

    def _unnamed_candle(self, price: int) -> dict[str, int]:
        if len(self._sample.positions) - len(self._taken) < 4:
            return {}
        with suppress(InputError):  # Which is the close cannot be told.
            for candle in ValueColumnFinder(self._sample, self._taken, self._order()).candles():
                if price in (candle.close, candle.price):
                    found = {role: getattr(candle, role) for role in CANDLE}
                    scale = {} if price == candle.close else {"close": candle.close}
                    return found | scale | self._volume_after(max(candle[:4]), found, candle.price)
        return {}

    def _volume_after(self, last: int, candle: Mapping[str, int], price: int) -> dict[str, int]:
        """With no heading, it is the next column that is neither a price nor an average of them."""
        low, high = self._numbers(candle["low"]), self._numbers(candle["high"])
        for at in self._sample.positions[last + 1 :]:
            if at in self._taken or self._sample.grid.headings[at]:
                break
            if at != price and patterns.share_within(self._numbers(at), low, high) < _MOSTLY:
                return {"size": at} if self._holds("size", at) else {}
        return {}

    def _first(self, name: str, fields: Mapping[int, str]) -> dict[str, int]:
        fitting = (at for at in names.details_among(fields, name) if self._holds(name, at))
        return next(({name: at} for at in fitting), {})

    def _holds(self, name: str, position: int) -> bool:
        cells = self._sample.column(position).cells
        if name == "size":
            mark = self._sample.options.decimal or self._sample.shared_mark()
            sizes = DecimalMark(mark, None, lambda: None).read_alike(cells).to_numpy()
            return patterns.is_like_a_size(sizes[self._order()])
        # The id of an instrument or an order comes again and again, and a trade's does not.
        return cells.drop_nulls().n_unique() > cells.count() / 2
