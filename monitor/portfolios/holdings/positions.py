"""What a portfolio holds, as lines that can be valued, and the members that those need."""

import copy
import math
from collections.abc import Iterable
from typing import Self

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.portfolios.bars.alignment import Alignment
from monitor.portfolios.bars.lining_up import FOLLOWED, HELD, IDLE, Aligned
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.holdings.ledger import Entry, Ledger, Trade
from monitor.portfolios.holdings.valuation import LINE, STEP, Lines, Valued, rates_of, value_of
from monitor.portfolios.instruments import Conversion, conversion, instruments_of
from monitor.portfolios.logs.instrument_logs import InstrumentLogs
from monitor.settings import EngineSettings, Instrument

Key = tuple[str, str]
"""Of a line: the portfolio that holds it directly, and the symbol."""

_NO_FILLS = 0.0, 0.0, 0.0


class Positions:
    """Its members are the symbols of its lines and of its waiting entries, and their rates."""

    def __init__(
        self, portfolio: Portfolio, settings: EngineSettings, logs: InstrumentLogs, ledger: Ledger
    ) -> None:
        self.portfolio = portfolio
        self.settings = settings
        self.ledger = ledger
        self.alignment = Alignment(logs, settings.bar)
        self.is_money = portfolio.unit == "money"
        self.keys: dict[Key, int] = {}
        """The place of each line."""
        self.currencies: list[str | None] = []
        self.instruments: dict[str, Instrument] = {}
        self.lines = Lines(np.zeros(0, LINE), np.zeros((0, 1), STEP), self.is_money)
        self.follows_all = False
        self._awaited: set[Key] = set()

    def copy(self) -> Self:
        """To try trades on. It shares the logs, and must not outlive the next news."""
        twin = copy.copy(self)
        accounts = self.ledger.accounts.items()
        twin.ledger = copy.copy(self.ledger)
        twin.ledger.accounts = {name: account.copy() for name, account in accounts}
        twin.alignment = copy.copy(self.alignment)
        twin.alignment.members = self.alignment.members.copy()
        twin.lines = self.lines._replace(lines=self.lines.lines.copy())
        return twin

    def arrange(self) -> None:
        """Call when lines have come or gone."""
        accounts = self.ledger.accounts
        keys = sorted((name, symbol) for name, one in accounts.items() for symbol in one.held)
        entries: list[Entry] = [*self.ledger.changes, *self.ledger.trades]
        self._awaited = {key for entry in entries for key in self.keys_in(entry)}
        every_key = self._awaited.union(keys)
        symbols = set(map(self.member_of, every_key))
        known = {symbol: self.instruments[symbol] for symbol in symbols & self.instruments.keys()}
        self.instruments = known | instruments_of(symbols - known.keys(), self.settings.instruments)
        paths = {one: self._conversion_of(one) for one in set(map(self.currency_of, every_key))}
        rates = {symbol for path in paths.values() for symbol, _ in path or ()}
        self.alignment.arrange(sorted(rates.union(self.instruments)))
        self.keys = {key: place for place, key in enumerate(keys)}
        self.currencies = sorted(paths, key=str)
        lines = np.array([(*self._terms_of(key), *self._amounts_of(key)) for key in keys], LINE)
        self.lines = Lines(
            lines, self._table_of([paths[c] for c in self.currencies]), self.is_money
        )
        self._cast()

    def expect(self, entry: Entry) -> None:
        """Once it is queued: its symbols' ticks are kept from now on."""
        if any(key not in self.keys and key not in self._awaited for key in self.keys_in(entry)):
            self.arrange()

    def update(self, keys: Iterable[Key]) -> None:
        """Call when these have changed in the ledger."""
        lines = self.lines.lines
        for key in keys:
            if key in self.keys:
                lines[self.keys[key]] = *self._terms_of(key), *self._amounts_of(key)
            else:
                self.arrange()
                return
        self._cast()

    def keys_in(self, entry: Entry) -> list[Key]:
        symbols = [entry.symbol] if isinstance(entry, Trade) else entry.holdings
        return [(entry.portfolio, symbol) for symbol in symbols]

    def member_of(self, key: Key) -> str:
        """The symbol whose ticks price it."""
        return key[1]

    def price_of(self, key: Key, member_price: float) -> float:
        return member_price

    def members_in(self, entry: Entry) -> Records:
        """Those that are watched, or will be once it is made."""
        is_needed = self.alignment.is_watched
        for key in self.keys_in(entry):
            rates = (symbol for symbol, _ in self._conversion_of(self.currency_of(key)) or ())
            symbols = self.member_of(key), *rates
            is_needed[[self.alignment.places[symbol] for symbol in symbols]] = True
        return is_needed

    def owner(self, name: str) -> Portfolio:
        is_own = name == self.portfolio.name
        return self.portfolio if is_own else self.settings.portfolios_by_name[name]

    def currency_of(self, key: Key) -> str | None:
        return self.instruments[self.member_of(key)].currency or self.owner(key[0]).currency

    def valued(self, bars: Aligned) -> Valued:
        return value_of(self.lines, bars)

    def is_exposed(self) -> Records:
        """Which lines' prices matter."""
        return self.lines.lines["held"] != 0

    def exposed_members(self) -> Records:
        is_exposed = np.zeros(len(self.alignment.symbols), np.bool_)
        is_exposed[self.lines.lines["member"][self.is_exposed()]] = True
        return is_exposed

    def risk_factors(self) -> Records:
        """Those members, and the exchange rates that they need."""
        is_factor = self.exposed_members()
        steps = self.lines.conversions[np.unique(self.lines.lines["currency"][self.is_exposed()])]
        is_factor[steps["member"][(steps["power"] != 0) & (steps["member"] >= 0)]] = True
        return is_factor

    def unit_exposures(self, prices: Floats) -> Floats:
        """By line: that of a quantity of 1, at these prices of the members. NaN if it has none."""
        lines = self.lines.lines
        rates = rates_of(self.lines.conversions, prices)[lines["currency"]]
        if not self.is_money:
            return np.asarray(1.0 + 0 * rates)
        return np.asarray(lines["multiplier"] * prices[lines["member"]] * rates)

    def unit_gains(self, log_returns: Floats) -> Floats:
        """By line: that of a quantity of 1, if the members came to their last bar by these."""
        growths = -np.expm1(-log_returns) if self.is_money else np.expm1(log_returns)
        units = self.unit_exposures(self.alignment.members["taken"]["price"])
        return np.asarray(np.nan_to_num(units * growths[self.lines.lines["member"]]))

    def split(self, symbol: str, ratio: float) -> None:
        for account in self.ledger.accounts.values():
            account.split(symbol, ratio)
        self.update([key for name in self.ledger.accounts if (key := (name, symbol)) in self.keys])

    def close(self, bars: Aligned) -> None:
        """These have been valued, and with them the fills whose currency had a rate."""
        accounts = self.ledger.accounts
        if keys := [(name, s) for name, account in accounts.items() for s in account.fills]:
            rates = rates_of(self.lines.conversions, bars.marks["price"][0])
            for key in keys:
                if not math.isnan(rates[self.lines.lines["currency"][self.keys[key]]]):
                    del accounts[key[0]].fills[key[1]]
            self.update(keys)

    def begin_day(self) -> None:
        """What is held now was held at the close. Lines that were traded down to nothing go."""
        if not self.ledger.has_traded_today:
            return
        holds_any = self.lines.lines["held"].any()
        for name, account in self.ledger.accounts.items():
            kept = self.owner(name).declared().keys() | account.fills.keys()
            if holds_any:  # Else they are its clock.
                account.held = {s: held for s, held in account.held.items() if held or s in kept}
            account.at_close.clear()
            account.stated_at.clear()
        self.arrange()

    def saved(self) -> dict[str, Records]:
        """What its prices depend on, beside the members' own."""
        return {}

    def restore(self, saved: dict[str, Records], old: Portfolio) -> None:
        """`old` is the definition that they were saved under."""

    def adopt(self, name: str, part: "Positions") -> None:
        """That account has been copied from this part."""

    def _terms_of(self, key: Key) -> tuple[int, int, float, bool]:
        owner = self.owner(key[0])
        instrument = self.instruments[key[1]]
        place = owner.places.get(key[1])
        own = 1.0 if place is None else owner.multipliers[place]
        return (
            self.alignment.places[key[1]],
            self.currencies.index(self.currency_of(key)),
            instrument.multiplier if own == 1 else own,
            instrument.is_future,
        )

    def _amounts_of(self, key: Key) -> tuple[float, ...]:
        account = self.ledger.accounts[key[0]]
        held = account.held[key[1]]
        return held, account.at_close.get(key[1], held), *account.fills.get(key[1], _NO_FILLS)

    def _conversion_of(self, currency: str | None) -> Conversion | None:
        return conversion(currency, self.portfolio.currency, self.settings.rates)

    def _table_of(self, paths: list[Conversion | None]) -> Records:
        table = np.zeros((len(paths), max((len(path or "?") for path in paths), default=1)), STEP)
        for row, path in zip(table, paths, strict=True):
            steps = [(self.alignment.places[symbol], power) for symbol, power in path or ()]
            if steps or path is None:
                row[: len(steps) or 1] = steps or [(-1, 1)]
        return table

    def line_roles(self) -> Records:
        lines = self.lines.lines
        is_held = (lines["held"] != 0) | (lines["traded"] != 0) | (lines["cost"] != 0)
        is_held |= lines["fees"] != 0
        if self.follows_all or not is_held.any():  # When flat, it still has bars.
            return np.full(len(lines), HELD)
        return np.where(is_held, HELD, np.where(lines["held_at_close"] != 0, FOLLOWED, IDLE))

    def _cast(self) -> None:
        lines, conversions, _ = self.lines
        of_lines = self.line_roles()
        roles = np.zeros(len(self.alignment.symbols), np.int64)
        np.maximum.at(roles, lines["member"], of_lines)
        for currency, steps in enumerate(conversions):
            rates = steps["member"][(steps["power"] != 0) & (steps["member"] >= 0)]
            role = of_lines[lines["currency"] == currency].max(initial=IDLE)
            roles[rates] = np.maximum(roles[rates], role)
        self.alignment.cast(roles)
