"""A mapping for an unknown layout, from its fields' names. Two good candidates are refused."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress, takewhile
from operator import eq
from typing import Any

import msgspec

from consumers.decoding import field_names as names
from consumers.decoding import labels
from consumers.decoding.conditions import Condition
from consumers.decoding.connect import PAYLOAD
from consumers.decoding.detail_fields import details_beside
from consumers.decoding.documents import ABSENT, elements_at
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.paths import EVERY, Path, Steps, each_of, paths_of
from consumers.decoding.reader import MessageReader, Record, first_value
from consumers.decoding.survey import Price, fields_of, name_of, prices_among
from consumers.decoding.unrecognized import NoPrice, Unrecognized
from consumers.decoding.values import (
    is_coded_decimal,
    is_fixed_point,
    moment_of,
    number_of,
    text_of,
)
from consumers.decoding.vocabulary import key
from monitor.errors import InputError
from monitor.ticks import symbol_fault
from monitor.times import DAY, MILLISECOND, NO_TIME, SECOND

_TICKER = re.compile(r"(?=.*[A-Za-z])[\w^./:=-]{1,24}")
_MINUTE_IN_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d")
_NO_OFFSET = re.compile(r".*\d[T ]\d\d:\d\d[0-9:.]*")
_UTC = {None, "UTC", "GMT", "Z", "Etc/UTC"}
_YEAR = 365 * DAY
_YEAR_2100 = 47_482 * DAY


@dataclass
class Inference:
    """`given` holds the user's part, and `within` the steps to the row of an envelope."""

    given: MessageMapping
    records: Sequence[Record]
    within: Steps = ()

    is_best: bool = True
    """Whether no better kind of price could come."""
    _found: dict[str, Any] = field(default_factory=dict)
    _doubts: dict[str, tuple[str, list[str]]] = field(default_factory=dict)

    def mapping(self) -> MessageMapping:
        """Raises `Unrecognized`."""
        self._documents = [record.document for record in self.records]
        self._fields = fields_of(self._documents)
        self._each = each_of(self.given.each) or self.within
        self._row = self._each
        self._rank = names.TRADE
        self._has_ladders = False
        if not (self.given.price or self.given.bid):
            self._choose_price()
        self._find_rows()
        if not self.given.symbol:
            self._choose_symbol()
        if not self.given.time:
            self._choose_time()
        if not self.given.symbol and "symbol" not in self._doubts:
            self._check_symbol()
        self._check_numbers()
        if not (self._rank == names.QUOTE or self.given.bid):
            beside = {name_of(s): self._text(s) for s in self._fields if s[:-1] == self._row}
            found_details = details_beside(self._so_far(), beside, self._rows)
            self._found |= {n: p for n, p in found_details.items() if n not in self.given.paths}
        if self._doubts:
            reason = "; ".join(reason for reason, _ in self._doubts.values())
            choices = {name: texts for name, (_, texts) in self._doubts.items()}
            sample = self._rows[0][1] if self._rows else self.records[0]
            found = msgspec.structs.replace(self._so_far(), **dict.fromkeys(choices))
            raise Unrecognized(reason, sample.document, found, choices)
        return self._so_far()

    def _so_far(self) -> MessageMapping:
        each = str(Path("", self._each)) or None
        where = self._found.get("where", {}) | self.given.where
        return msgspec.structs.replace(self.given, **self._found | {"each": each, "where": where})

    def _choose_price(self) -> None:
        prices = [p for p in prices_among(self._fields, self._documents) if self._is_open_to(p)]
        if not prices:
            raise NoPrice("no field is named like a price", self._documents[0], self._so_far())
        best = min(prices, key=lambda price: (price.rank, len(price.row)))
        is_plain = names.is_of_a_trade(name_of(best.sides[0]))
        beside = (names.CANDLE,) if is_plain else (names.CANDLE, names.QUOTE)
        rivals = [
            price
            for price in prices
            if price.rank == best.rank or (price.row == best.row and price.rank in beside)
        ]
        self._rank = best.rank
        self._has_ladders = 0 in best.sides[0]
        self._row = best.row
        self.is_best = best.rank == names.TRADE
        if self.given.each is None and all(price.row == best.row for price in rivals):
            arrays = [at + 1 for at, step in enumerate(best.row) if step is EVERY]
            self._each = best.row[: arrays[-1]] if arrays else best.row
        is_quote = all(len(price.sides) == 2 for price in rivals)
        for at, name in enumerate(("bid", "ask") if is_quote else ("price",)):
            texts = list(dict.fromkeys(self._text(price.sides[at]) for price in rivals))
            self._found[name] = self._text(best.sides[at])
            if len(texts) > 1:
                self._doubt(name, texts)
        if EVERY in best.sides[0][len(self._each) :]:
            reason, texts = next(iter(self._doubts.values()))
            raise Unrecognized(reason, self._documents[0], self.given, {"each": [], "price": texts})
        if any(price.rank != best.rank for price in prices):
            self._pass_over_other_kinds(best, prices)

    def _is_open_to(self, price: Price) -> bool:
        """Whether it lies within `each`, in some message that the user's filter lets through."""
        if price.row[: len(self._each)] != self._each:
            return False
        if self.given.each is not None and EVERY in price.row[len(self._each) :]:
            return False
        if not self.given.where:
            return True
        each = self._each if self.given.each is not None else price.row
        reader = MessageReader(
            msgspec.structs.replace(self.given, each=str(Path("", each)) or None)
        )
        side = (Path("", price.sides[0][len(each) :]),)
        return any(
            reader.admits(element, record) and _has(first_value(side, element, record))
            for element, record in self._elements(each)
        )

    def _pass_over_other_kinds(self, best: Price, prices: list[Price]) -> None:
        """Quotes among trades are no faulty trades."""
        if any(price.row == best.row and price.rank != best.rank for price in prices):
            own = paths_of(self._text(best.sides[0]))
            if not all(_has(first_value(own, *row)) for row in self._elements(self._each)):
                self._filter(str(own[0]), "*")

    def _find_rows(self) -> None:
        """The elements that have a price, of one kind if a field labels their kinds."""
        mapping = self._so_far()
        reader = MessageReader(mapping)
        side = reader.paths[reader.sides[0]]
        self._rows = [
            row
            for row in self._elements(self._each)
            if reader.admits(*row) and _has(first_value(side, *row))
        ]
        if not self._rows:
            reason = f"no message has a price at {mapping.price or mapping.bid}"
            raise NoPrice(reason, self._documents[0], self.given)
        if mapping.ask and not any(
            _has(first_value(reader.paths["ask"], *row)) for row in self._rows
        ):
            reason = f"no message has both {mapping.bid} and {mapping.ask}"
            raise NoPrice(reason, self._rows[0][1].document, self.given)
        if not self.given.where:
            for steps in self._reachable():
                if labels.is_label(name_of(steps)):
                    self._filter_by(steps)
        if "__deleted" in map(name_of, self._fields):  # Debezium's mark on a flattened row.
            self._filter("__deleted", "false")

    def _filter_by(self, steps: Steps) -> None:
        values = self._read(steps, lambda value: value if isinstance(value, str) else None)
        distinct = list(filter(None, dict.fromkeys(values)))
        best, is_best = labels.best_kind(distinct)
        is_given = self.given.price or self.given.bid
        refused = [label for label in distinct if labels.is_no_price(label, self._has_ladders)]
        if refused and not is_given and (self._has_ladders or not best):
            reason = f"{self._text(steps)} is {refused[0]!r:.40}: no trade, and no whole quote"
            raise NoPrice(reason, self._rows[0][1].document, self.given)
        if best and 2 * values.count(None) < len(values):
            kinds = list(dict.fromkeys(map(labels.without_symbol, best)))
            widened = Condition(self._text(steps), [*kinds], False)
            if any(widened.accepts(label) for label in distinct if label not in best):
                kinds = best
            self._filter(self._text(steps), kinds[0] if len(kinds) == 1 else kinds)
            self._rows = list(compress(self._rows, (value in best for value in values)))
            self.is_best &= is_best

    def _filter(self, path: str, wanted: str | list[str]) -> None:
        self._found["where"] = self._found.get("where", {}) | {path: wanted}

    def _choose_symbol(self) -> None:
        def rank_of(steps: Steps) -> int | None:
            is_above_price = steps[:-1] == self._row[: len(steps) - 1]
            return names.symbol_rank(name_of(steps), "" if is_above_price else name_of(steps[:-1]))

        if self._choose("symbol", rank_of, _symbol_or_none):
            return
        in_keys = [Path("@key", s) for s in fields_of(record.key for _, record in self._rows)]
        named = [path for path in in_keys if names.symbol_rank(name_of(path.steps)) == 0]
        for path in named or in_keys:
            keys = [first_value((path,), *row) for row in self._rows]
            tickers = sum(isinstance(k, str) and bool(_TICKER.fullmatch(k)) for k in keys)
            is_symbol = path in named or path.steps in ((), (PAYLOAD,))
            if is_symbol and len(named) <= 1 and 2 * tickers > len(keys):
                self._found["symbol"] = str(path)
                return
        self._doubts["symbol"] = "no field is named like a symbol", ["a path", "@key", "=NAME"]

    def _check_symbol(self) -> None:
        """An asset in two currencies is two series."""
        path = self._found["symbol"]
        symbols = [text_of(first_value(paths_of(path), *row)) for row in self._rows]
        for steps in (s for s in self._reachable() if key(name_of(s)) in names.QUOTED_IN):
            currencies = self._read(steps, lambda one: one if isinstance(one, str) else None)
            pairs = {pair for pair in zip(symbols, currencies, strict=True) if pair[1]}
            if len(pairs) > len(dict(pairs)):
                other = self._text(steps)
                reason = f"one {path} comes with several of {other}; choose one with `where`"
                self._doubts["symbol"] = reason, [path]

    def _choose_time(self) -> None:
        ranks = {
            steps: rank
            for steps in self._reachable()
            if (rank := names.time_rank(name_of(steps), self._rank == names.CANDLE)) is not None
        }
        named = [steps for steps in ranks if len(name_of(steps)) > 1]
        unfit = set()
        # A date beside a time that cannot be read would put a whole day's ticks at midnight.
        if any(ranks[steps] in (0, 1) for steps in named):
            unfit.add(names.DATE)
        # And the time of loading, beside a date that cannot be read, would put history at today.
        if any(names.is_date(name_of(s)) and number_of(self._fields[s][0]) for s in named):
            unfit.add(names.BOOKKEEPING)
        ranks_left = {steps: rank for steps, rank in ranks.items() if rank not in unfit}
        if not self._choose("time", ranks_left.get, _time_or_none):
            self._doubts["time"] = "no field holds a date and time", ["a path", "@timestamp"]
        elif "time" not in self._doubts:
            self._check_time(ranks)

    def _check_time(self, ranks: dict[Steps, int]) -> None:
        """Digits that only look like an epoch number, and a date that many trades share."""
        steps = next(s for s in ranks if self._text(s) == self._found["time"])
        times = self._read(steps, _time_or_none)
        fault = None
        if all(_MINUTE_IN_DIGITS.fullmatch(text or "") for text in self._read(steps, text_of)):
            fault = "is neither ISO 8601 nor an epoch number"
        for date in (s for s in ranks if names.is_date(name_of(s))):
            pairs = zip(times, self._read(date, _time_or_none), strict=True)
            if all(time and day and abs(time - day) > _YEAR for time, day in pairs):
                fault = f"is years away from {self._text(date)}"
        if all(map(_has_no_offset, self._read(steps, text_of))):
            for zone in (s for s in self._reachable() if key(name_of(s)) in names.ZONES):
                if set(self._read(zone, text_of)) - _UTC:
                    fault = f"has no offset, and {self._text(zone)} names a zone; set `timezone`"
        symbol = self._so_far().symbol
        if symbol and self._rank != names.CANDLE and not any((t or 0) % DAY for t in times):
            symbols = [text_of(first_value(paths_of(symbol), *row)) for row in self._rows]
            if ranks[steps] == names.DATE and 2 * len({*zip(symbols, times, strict=True)}) < len(
                times
            ):
                fault = "has no time of day, though a symbol has several prices a day"
        if fault:
            self._doubts["time"] = f"{self._text(steps)} {fault}", ["a path", "@timestamp"]

    def _choose(
        self, name: str, rank_of: Callable[[Steps], int | None], read: Callable[[object], object]
    ) -> bool:
        """The best claim nearest to the price. Fields that always agree are no rivals."""
        claims: dict[tuple[int, ...], dict[tuple[object, ...], str]] = {}
        for steps in self._reachable():
            if (rank := rank_of(steps)) is None:
                continue
            values = self._read(steps, read)
            if 2 * values.count(None) <= len(values):
                shared = sum(takewhile(bool, map(eq, steps, self._row)))
                is_weak = rank == names.BOOKKEEPING if name == "time" else rank > 0
                claim = is_weak, -shared, len(steps), rank
                claims.setdefault(claim, {}).setdefault(tuple(values), self._text(steps))
        if claims:
            best = claims[min(claims)]
            texts = [
                text
                for values, text in best.items()
                if name != "time" or not any(_is_coarser(values, other) for other in best)
            ]
            self._found[name] = texts[0]
            if len(texts) > 1:
                self._doubt(name, texts)
        return bool(claims)

    def _doubt(self, name: str, texts: list[str]) -> None:
        self._doubts[name] = f"the {name} may be {' or '.join(texts[:4])}", texts

    def _check_numbers(self) -> None:
        mapping = self._so_far()
        side, path = ("price", mapping.price) if mapping.price else ("bid", str(mapping.bid))
        if self.given.scale is not None or side in self._doubts:
            return
        values = [first_value(paths_of(path), *row) for row in self._rows]
        holders = self._row, (*self._each, *paths_of(path)[0].steps[:-1])
        scales = [
            steps
            for steps, held in self._fields.items()
            if steps[:-1] in holders
            and names.is_scale(name_of(steps))
            and any(map(number_of, held))
        ]
        if 2 * sum(number_of(value) is None for value in values) > len(values):
            if any(map(is_coded_decimal, values)):
                reason = "the price seems to be a decimal's bytes, with no schema to give its scale"
                self._doubts["scale"] = reason, ["the number of decimal places"]
            else:
                self._doubts[side] = f"{path} holds no numbers", []
        elif scales and not (self.given.price or self.given.bid):
            reason = f"{self._text(scales[0])} seems to scale the price"
            self._doubts["scale"] = reason, ["the number of decimal places"]
        elif all(map(is_fixed_point, values)) and not (self.given.price or self.given.bid):
            reason = f"{path} holds whole numbers that are too large for prices"
            self._doubts["scale"] = reason, ["the number of decimal places"]

    def _elements(self, each: Steps) -> list[tuple[object, Record]]:
        return [
            (one, record) for record in self.records for one in elements_at(record.document, each)
        ]

    def _reachable(self) -> list[Steps]:
        """The fields that a path from an element can name. An envelope's own are not the row's."""
        return [
            steps
            for steps in self._fields
            if steps[: len(self.within)] == self.within
            and EVERY not in (steps[len(self._each) :] if self._is_own(steps) else steps)
        ]

    def _is_own(self, steps: Steps) -> bool:
        return steps[: len(self._each)] == self._each

    def _path(self, steps: Steps) -> Path:
        return Path("", steps[len(self._each) :]) if self._is_own(steps) else Path("$", steps)

    def _text(self, steps: Steps) -> str:
        return str(self._path(steps))

    def _read(self, steps: Steps, read: Callable[[object], Any]) -> list[Any]:
        return [read(first_value((self._path(steps),), *row)) for row in self._rows]


def _has(value: object) -> bool:
    return value is not None and value is not ABSENT


def _has_no_offset(time: str | None) -> bool:
    return bool(_NO_OFFSET.fullmatch(time or ""))


def _is_coarser(times: tuple[Any, ...], others: tuple[Any, ...]) -> bool:
    """Whether they are the same times, cut to whole seconds or milliseconds."""
    return times != others and any(
        times == tuple(other and other - other % unit for other in others)
        for unit in (SECOND, MILLISECOND)
    )


def _symbol_or_none(value: object) -> str | None:
    text = None if isinstance(value, bool | float) else text_of(value)
    return None if text is None or symbol_fault(text) else text


def _time_or_none(value: object) -> int | None:
    with suppress(InputError):
        if 0 != (time := moment_of(value, None, NO_TIME)) < _YEAR_2100:
            return time
    return None
