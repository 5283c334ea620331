"""The columns of prices, quotes or returns, where only their numbers can say which they are."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from tailwatch.files.cells.column import mostly
from tailwatch.files.layout import names, patterns
from tailwatch.files.layout.named_values import ValueColumns
from tailwatch.files.layout.sample import Numbers, Sample

_MOST_COLUMNS_OF_BARS = 24
_USUAL_ENDS = 0, 3
"""Where the open and the close are among four columns, most often."""


class CandleColumns(NamedTuple):
    open: int
    high: int
    low: int
    close: int
    price: int
    """The adjusted close, if there is one."""


class ValueColumnFinder:
    def __init__(self, sample: Sample, taken: Sequence[int], order: NDArray[np.uint32]) -> None:
        """`order` puts the rows by symbol, and then by time."""
        self._sample = sample
        self._grid = sample.grid
        self._order = order
        self._free = [at for at in sample.positions if at not in taken]
        self._numeric = [at for at in self._free if sample.is_numeric(at)]

    def find(self, *, may_be_wide: bool) -> list[ValueColumns]:
        sample = self._sample
        headings = self._grid.headings
        if sample.options.wide:
            return self._wide([at for at in self._numeric if headings[at] or not any(headings)])
        # In a wide table, LOW is a company.
        is_wide = self._are_tickers(self._numeric)
        unknown = [at for at in self._numeric if sample.role(at) is None or is_wide]
        uncounted = [at for at in unknown if not self._is_index(at)] or unknown
        varying = [
            at for at in uncounted if not patterns.is_constant(self._numbers(at))
        ] or uncounted
        if not varying:
            raise self._grid.error(
                f"no price column among {self._grid.labels()}; pass --price-column"
            )
        is_headed = all(headings[at] for at in varying)
        if self._are_returns(varying):
            if len(varying) > 1 and not (may_be_wide and is_headed):
                raise self._undecided(varying, "--return-column")
            return self._wide(varying) if len(varying) > 1 else [ValueColumns((varying[0],), True)]
        if (close := self._close_of_bars()) is not None:
            return [ValueColumns((close,))]
        prices = [at for at in varying if patterns.is_like_a_price(self._numbers(at))]
        if not is_headed:
            return [self._without_headings(prices, varying)]
        return self._under_headings(prices, varying, may_be_wide=may_be_wide)

    def _numbers(self, position: int) -> Numbers:
        return self._sample.numbers(position)[self._order]

    def _are_returns(self, positions: Sequence[int]) -> bool:
        def has_returns(at: int) -> bool:
            is_signed = patterns.has_both_signs(self._numbers(at))
            return is_signed and mostly(self._sample.some(at).str.contains("%", literal=True))

        return bool(self._sample.options.return_unit) or all(map(has_returns, positions))

    def candles(self) -> Iterator[CandleColumns]:
        """Every four neighbours that are bars."""
        numeric = self._numeric
        if len(numeric) > _MOST_COLUMNS_OF_BARS or self._are_tickers(numeric):
            return
        start = 0
        while len(four := numeric[start : start + 4]) == 4:
            columns = list(map(self._numbers, four))
            ends = all(map(patterns.is_like_a_price, columns)) and patterns.ends_of_bars(columns)
            is_expected = ends == _USUAL_ENDS and not any(self._grid.headings)
            if not is_expected and ends and patterns.are_far_apart(columns):
                ends = None
            start += 4 if ends else 1
            if ends:
                close = self._close(four, ends)
                [opening] = {four[end] for end in ends} - {close}
                high, low = (at for at in four if at not in (opening, close))
                if patterns.is_mostly_below(self._numbers(high), self._numbers(low)):
                    high, low = low, high
                price = self._adjusted(close, numeric[start:])
                yield CandleColumns(opening, high, low, close, price)

    def _close_of_bars(self) -> int | None:
        closes = [candle.price for candle in self.candles()]
        if len(closes) > 1:
            raise self._undecided(closes, "--price-column, or two between commas for their mid")
        return closes[0] if closes else None

    def _close(self, four: Sequence[int], ends: tuple[int, int]) -> int:
        first, second = (four[end] for end in ends)
        both = self._numbers(first), self._numbers(second)
        is_second = patterns.second_is_the_close(*both, is_usual=ends == _USUAL_ENDS)
        if is_second is None:
            raise self._undecided([first, second], "--price-column")
        return second if is_second else first

    def _adjusted(self, close: int, after: Sequence[int]) -> int:
        numbers = self._numbers(close)
        return next((at for at in after if patterns.is_adjusted(numbers, self._numbers(at))), close)

    def _without_headings(self, prices: list[int], varying: list[int]) -> ValueColumns:
        if len(prices) == 4:  # Bars, perhaps, with another column among them.
            columns = list(map(self._numbers, prices))
            if (ends := patterns.ends_of_bars(columns)) and not patterns.are_far_apart(columns):
                return ValueColumns((self._close(prices, ends),))
        is_pair = len(prices) == 2 and prices[1] == prices[0] + 1
        if len(prices) == 1 or (is_pair and patterns.are_quotes(*map(self._numbers, prices))):
            steady = [at for at in self._numeric if at < prices[0] and self._is_steady_price(at)]
            if not steady:
                return ValueColumns(tuple(prices))
            prices = steady + prices
        raise self._undecided(prices, "--price-column") if prices else self._no_price(varying)

    def _is_steady_price(self, position: int) -> bool:
        """In a few trades the price may not move at all, while their size moves a little."""
        numbers = patterns.filled(self._numbers(position))
        return patterns.is_constant(numbers) and bool(np.any(numbers % 1))

    def _under_headings(
        self, prices: list[int], varying: list[int], *, may_be_wide: bool
    ) -> list[ValueColumns]:
        headings = self._grid.headings
        vague = [at for at in prices if names.key(headings[at]) in names.VAGUE_PRICES]
        if not prices:
            raise self._no_price(varying)
        if (
            len(prices) == 1
            and (vague or len(varying) == 1)
            and not self._are_tickers(self._numeric)
        ):
            return [ValueColumns((prices[0],))]
        has_fields = vague or any(map(self._sample.role, self._numeric))
        is_pair = len(prices) == 2 and patterns.are_quotes(*map(self._numbers, prices))
        is_plain = self._are_tickers(self._numeric) or not (has_fields or is_pair)
        if may_be_wide and is_plain and prices == varying:
            return self._wide(
                [at for at in self._numeric if headings[at] and not self._is_index(at)]
            )
        raise self._undecided(varying, "--price-column" + " or --wide" * may_be_wide)

    def _are_tickers(self, positions: Sequence[int]) -> bool:
        headings = [text for at in positions if (text := self._grid.headings[at])]
        unknown = [text for text in headings if names.role_of(text) is None]
        is_most = len(unknown) > max(1, len(headings) * 0.6)
        return is_most and all(map(names.is_like_a_ticker, headings))

    def _is_index(self, position: int) -> bool:
        heading = self._grid.headings[position]
        if names.is_like_a_ticker(heading):
            return patterns.is_clock(self._numbers(position))
        return patterns.is_counter(self._numbers(position), may_be_a_total=not heading)

    def _wide(self, positions: Sequence[int]) -> list[ValueColumns]:
        """A column that is empty so far may be an instrument that starts later."""
        sample = self._sample
        headings = self._grid.headings
        if not positions:
            raise self._grid.error(f"no column of numbers among {self._grid.labels()}")
        are_returns = self._are_returns(positions)
        empty = [at for at in self._free if headings[at] and sample.is_empty(at)]
        symbols = {at: headings[at] or f"column {at + 1}" for at in sorted({*positions, *empty})}
        if len(set(symbols.values())) < len(symbols):
            raise self._grid.error("two columns have the same symbol; rename one")
        return [ValueColumns((at,), are_returns, symbol) for at, symbol in symbols.items()]

    def _undecided(self, positions: Sequence[int], advice: str) -> InputError:
        cause = f"any of {self._grid.labels(positions)} may be the one to read"
        is_signed = any(patterns.has_both_signs(self._numbers(at)) for at in positions)
        if is_signed and not self._sample.options.return_unit:
            advice += ", or --return-unit if they are returns"
        return self._grid.error(f"{cause}; pass {advice}")

    def _no_price(self, positions: Sequence[int]) -> InputError:
        cause = f"the numbers in {self._grid.labels(positions)} do not move like prices"
        advice = "pass --price-column or --wide if they are, or --return-unit if they are returns"
        return self._grid.error(f"{cause}; {advice}")
