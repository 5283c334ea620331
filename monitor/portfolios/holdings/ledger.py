"""What a portfolio holds, and the changes and trades that wait for their time."""

import bisect
from operator import attrgetter

import msgspec
from msgspec.structs import replace

from monitor.portfolios.definition import Change, Instruction
from monitor.times import NO_TIME

_FIRST_INDEX = 100.0
_TIME = attrgetter("time")


class Trade(msgspec.Struct, frozen=True):
    """A fill, or the undoing of one."""

    portfolio: str
    time: int
    symbol: str
    quantity: float
    price: float
    fee: float
    quoted_at: int
    """The quantity and the price are in the shares of this time."""
    is_live: bool = False
    """It does not wait for the ticks that came before it in its bar."""


Entry = Change | Trade


class Account(msgspec.Struct):
    """One portfolio's own positions, each in the shares of its member's last bar."""

    held: dict[str, float]
    at_close: dict[str, float] = {}
    """What was held at the last close, where that has changed since."""
    fills: dict[str, tuple[float, float, float]] = {}
    """Since the last bar: the quantity, its cost and the fees."""
    stated_at: dict[str, int] = {}
    """When a quantity was last set today. A split that is declared later may be in it already."""
    snapshot_at: int = NO_TIME

    def copy(self) -> "Account":
        parts = self.held, self.at_close, self.fills, self.stated_at
        return Account(*(part.copy() for part in parts), self.snapshot_at)  # type: ignore[arg-type, call-arg]

    def hold(self, symbol: str, quantity: float) -> None:
        self.at_close.setdefault(symbol, self.held.get(symbol, 0.0))
        self.held[symbol] = quantity

    def trade(self, symbol: str, quantity: float, cost: float, fee: float) -> None:
        was = self.held.get(symbol, 0.0)
        # So that fractions which add up to nothing leave no dust.
        is_closed = abs(was + quantity) <= 1e-12 * abs(quantity)
        self.hold(symbol, 0.0 if is_closed else was + quantity)
        traded, paid, fees = self.fills.get(symbol, (0.0, 0.0, 0.0))
        self.fills[symbol] = traded + quantity, paid + cost, fees + fee

    def split(self, symbol: str, ratio: float) -> None:
        for quantities in (self.held, self.at_close):
            if symbol in quantities:
                quantities[symbol] *= ratio
        if symbol in self.fills:
            traded, paid, fees = self.fills[symbol]
            self.fills[symbol] = traded * ratio, paid, fees


class Condition(msgspec.Struct, frozen=True):
    """An alert about its members that has not resolved."""

    origin: int
    symbol: str
    message: str


class Ledger(msgspec.Struct):
    accounts: dict[str, Account] = {}
    """Its own, and a copy of that of each of its parts, down the tree."""
    declared: dict[str, dict[str, float]] = {}
    """What each part's definition held when its account was copied."""
    value: float = _FIRST_INDEX
    changes: list[Change] = []
    trades: list[Trade] = []
    sources: dict[int, int] = {}
    """For each partition that instructions came from, the last one's offset."""
    conditions: dict[str, Condition] = {}
    """By cause."""
    bars: int = 0
    arrived: int = NO_TIME
    """When the ticks behind its members' latest bars came."""
    changed_at: int = NO_TIME
    """The time of the latest entry that has been made."""
    is_due: bool = False
    """It has traded, or began among warm symbols. So it must have a figure even if none of its
    own members' models has warmed up."""
    least_var: float = 0.0
    """The highest VaR that has stood in the open bar, if a fill has come since."""
    first_bar_today: int = NO_TIME

    @property
    def held(self) -> dict[str, float]:
        """By symbol, with its parts'."""
        total: dict[str, float] = {}
        for account in self.accounts.values():
            for symbol, quantity in account.held.items():
                total[symbol] = total.get(symbol, 0.0) + quantity
        return total

    @property
    def has_traded_today(self) -> bool:
        return any(account.at_close for account in self.accounts.values())

    @property
    def has_open_fills(self) -> bool:
        return any(account.fills for account in self.accounts.values())

    @property
    def waiting(self) -> int:
        return len(self.changes) + len(self.trades)

    def is_news(self, instruction: Instruction) -> bool:
        if instruction.source:
            partition, offset = instruction.source
            if offset <= self.sources.get(partition, -1):
                return False
            self.sources[partition] = offset
        return True

    def queue(self, entry: Entry) -> None:
        if isinstance(entry, Trade):
            bisect.insort(self.trades, entry, key=_TIME)
        else:
            bisect.insort(self.changes, entry, key=_TIME)

    def requeue(self, portfolio: str, entries: list[Entry]) -> None:
        """Replace that portfolio's waiting entries with those of its own among these."""
        self.changes = [one for one in self.changes if one.portfolio != portfolio]
        self.trades = [one for one in self.trades if one.portfolio != portfolio]
        for entry in entries:
            if entry.portfolio == portfolio:
                self.queue(entry)

    def next_entry(self) -> Entry | None:
        """A trade comes first, since a change of the same time has it in already."""
        return min(self.trades[:1] + self.changes[:1], key=_TIME, default=None)

    def unqueue(self, entry: Entry) -> None:
        del (self.trades if isinstance(entry, Trade) else self.changes)[0]

    def due_by(self, time: int) -> int:
        """The time of the latest waiting entry that is no later."""
        trades = self.trades[: bisect.bisect(self.trades, time, key=_TIME)]
        changes = self.changes[: bisect.bisect(self.changes, time, key=_TIME)]
        return max((entry.time for entry in trades[-1:] + changes[-1:]), default=NO_TIME)

    def supersede(self, change: Change) -> None:
        """What is made at once must not be undone by an older change that still waits."""
        for place, older in enumerate(self.changes):
            if older.time <= change.time and older.portfolio == change.portfolio:
                kept = {s: held for s, held in older.holdings.items() if s not in change.holdings}
                newer = change.holdings if older.is_snapshot else {}
                self.changes[place] = replace(older, holdings=kept | newer)
