"""A portfolio's latest fills: so that each counts once, and can be cancelled or corrected."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from monitor.compiling import Records
from monitor.errors import InputError
from monitor.portfolios.definition import Fill
from monitor.portfolios.holdings.ledger import Trade
from monitor.times import NO_TIME, format_time

LENGTH = 50_000
BLOCK = 64
"""Rows that are saved together."""

ROW = np.dtype(
    [
        ("key", "<i8"),  # A hash of the id.
        ("replaced_by", "<i8"),  # Likewise; 0 while it stands.
        ("time", "<i8"),
        ("quoted_at", "<i8"),
        ("symbol", "<i4"),
        ("quantity", "<f8"),  # 0 for a record that only cancelled.
        ("price", "<f8"),
        ("fee", "<f8"),
    ]
)


class Blotter:
    def __init__(self, portfolio: str) -> None:
        self._portfolio = portfolio
        self._rows = np.zeros(0, ROW)
        self.count = 0
        self._places: dict[int, int] = {}
        self.symbols: list[str] = []
        self._numbers: dict[str, int] = {}
        self.forgotten_to = NO_TIME
        self.unsaved: set[int] = set()
        """The blocks of `rows` that have changed."""

    @property
    def rows(self) -> Records:
        return self._rows[: self.count]

    def take(self, fill: Fill) -> list[Trade]:
        """Nothing for a repeat. Raises `InputError`, and then changes nothing."""
        key = _key_of(fill.id)
        if fill.replaces == fill.id and key in self._places:  # A correction under the same id.
            was = self._trade_in(self._rows[self._last_version(self._places[key])])
            terms = fill.symbol, fill.quantity, fill.price, fill.fee
            if (was.symbol, was.quantity, was.price, was.fee) == terms:
                return []
            key = _key_of(f"{fill.id}\n{self.count}")
        if key in self._places:
            self._require_same(fill, self._rows[self._places[key]])
            return []
        if fill.time <= self.forgotten_to:
            raise InputError(
                f"fill {fill.id} of {format_time(fill.time)} is older than the {LENGTH:,} fills "
                "that are remembered, so it may have counted already"
            )
        trades = self._undo(fill, key) if fill.replaces is not None else []
        trade = Trade(
            self._portfolio, fill.time, fill.symbol, fill.quantity, fill.price, fill.fee, fill.time
        )
        self._write(key, trade)
        return [*trades, trade] if fill.quantity else trades

    def after(self, time: int) -> Iterator[Trade]:
        rows = self.rows
        return map(self._trade_in, rows[(rows["time"] > time) & (rows["quantity"] != 0)])

    def mark_unsaved(self) -> None:
        self.unsaved.update(range(-(-len(self.rows) // BLOCK)))

    @classmethod
    def restored(
        cls, portfolio: str, rows: Records, count: int, forgotten_to: int, symbols: Sequence[str]
    ) -> Self:
        blotter = cls(portfolio)
        blotter._rows = rows.astype(ROW)
        blotter.count = count
        blotter.forgotten_to = forgotten_to
        blotter._places = {key: at for at, key in enumerate(rows["key"].tolist())}
        blotter.symbols = list(symbols)
        blotter._numbers = {name: at for at, name in enumerate(symbols)}
        return blotter

    def _require_same(self, fill: Fill, row: Records) -> None:
        was = self._trade_in(row)
        if (was.symbol, was.quantity, was.price) != (fill.symbol, fill.quantity, fill.price):
            raise InputError(
                f"the id {fill.id} was that of another fill; "
                "to correct a fill, send a new id, and the old one as `corrects`"
            )

    def _undo(self, fill: Fill, key: int) -> list[Trade]:
        """The fill that it names, or the last correction of that."""
        if (place := self._places.get(_key_of(fill.replaces or ""))) is None:
            verb = "corrects" if fill.quantity else "cancels"
            raise InputError(f"it {verb} fill {fill.replaces}, which {self._portfolio} has not had")
        place = self._last_version(place)
        self._rows["replaced_by"][place] = key
        self.unsaved.add(place // BLOCK)
        was = self._trade_in(self._rows[place])
        if not was.quantity:
            return []
        time = max(fill.time, was.time)
        undoing = Trade(
            self._portfolio, time, was.symbol, -was.quantity, was.price, -was.fee, was.quoted_at
        )
        self._write(~key, undoing)
        return [undoing]

    def _last_version(self, place: int) -> int:
        while later := int(self._rows["replaced_by"][place]):
            place = self._places[later]
        return place

    def _write(self, key: int, trade: Trade) -> None:
        place = self.count % LENGTH
        if self.count >= LENGTH:
            del self._places[int(self._rows["key"][place])]
            self.forgotten_to = max(self.forgotten_to, int(self._rows["time"][place]))
        elif place == len(self._rows):
            more = min(max(place, 16), LENGTH - place)
            self._rows = np.concatenate([self._rows, np.zeros(more, ROW)])
        symbol = self._numbers.setdefault(trade.symbol, len(self.symbols))
        if symbol == len(self.symbols):
            self.symbols.append(trade.symbol)
        terms = trade.quantity, trade.price, trade.fee
        self._rows[place] = key, 0, trade.time, trade.quoted_at, symbol, *terms
        self._places[key] = place
        self.unsaved.add(place // BLOCK)
        self.count += 1

    def _trade_in(self, row: Records) -> Trade:
        _, _, time, quoted_at, number, quantity, price, fee = row.tolist()
        return Trade(self._portfolio, time, self.symbols[number], quantity, price, fee, quoted_at)


def _key_of(identity: str) -> int:
    digest = hashlib.blake2b(identity.encode(errors="replace"), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)
