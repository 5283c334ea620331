"""Opening a portfolio, and carrying one over into a new definition or new settings."""

import math
from collections.abc import Container, Mapping, Sequence

from monitor.errors import InputError
from monitor.portfolios import saving
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.holdings import entries
from monitor.portfolios.holdings.ledger import Account, Ledger
from monitor.portfolios.holdings.positions import Positions
from monitor.portfolios.instruments import conversion
from monitor.portfolios.logs.instrument_logs import InstrumentLogs
from monitor.portfolios.options.positions import OptionPositions
from monitor.portfolios.options.tracker import OptionsTracker
from monitor.portfolios.saving import PortfolioState
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.tree import has_options
from monitor.settings import EngineSettings
from monitor.times import NO_TIME


def blank(
    portfolio: Portfolio, settings: EngineSettings, logs: InstrumentLogs, ledger: Ledger
) -> PortfolioTracker:
    if has_options(portfolio, settings.portfolios_by_name):
        return OptionsTracker(OptionPositions(portfolio, settings, logs, ledger))
    return PortfolioTracker(Positions(portfolio, settings, logs, ledger))


def opened(
    portfolio: Portfolio,
    settings: EngineSettings,
    logs: InstrumentLogs,
    parts: Sequence[PortfolioTracker],
) -> PortfolioTracker:
    ledger = Ledger({portfolio.name: Account(portfolio.declared())})
    tracker = blank(portfolio, settings, logs, ledger)
    copied = _follow_parts(tracker, parts, ())
    tracker.start()
    for part in parts:
        add_day_of(tracker, part)
    _into_own_shares(tracker, copied)
    return tracker


def check(old: PortfolioTracker, new: Portfolio) -> None:
    if old.portfolio.unit != new.unit:
        raise InputError(f"{new.name} has {old.portfolio.holds}; remove it to give it {new.holds}")


def redefined(
    old: PortfolioTracker, portfolio: Portfolio, parts: Sequence[PortfolioTracker]
) -> PortfolioTracker:
    state = saving.state_of(old)
    tracker = blank(portfolio, old.positions.settings, old.alignment.logs, state.header.ledger)
    tracker.series.restore(portfolio.name, old.series.state_of(portfolio.name), is_changed=True)
    tracker.series.adapt([portfolio.name], ())
    tracker.blotter = old.blotter
    before = {name: dict(account.held) for name, account in old.ledger.accounts.items()}
    resume(tracker, state, parts, in_step=before)
    _trade_edits(tracker, before[portfolio.name])
    tracker.is_outdated = True
    return tracker


def resume(
    tracker: PortfolioTracker,
    state: PortfolioState,
    parts: Sequence[PortfolioTracker],
    in_step: Container[str],
) -> None:
    """For a blank tracker that has the state's ledger, and whose series is restored.

    A holding that was changed while it ran stands until that member's in the definition is edited.
    `in_step` are the portfolios that have had the same instructions as this one.
    """
    old, new = state.header.portfolio, tracker.portfolio
    if old.unit != new.unit:
        raise InputError(f"the state was learned with {old.holds}, not {new.holds}")
    account = tracker.ledger.accounts[new.name]
    was, now = old.declared(), new.declared()
    for symbol in sorted(was.keys() | now.keys()):
        if was.get(symbol) != now.get(symbol):
            account.hold(symbol, now.get(symbol, 0.0))
    for gone in {option.name for option in old.options} - now.keys():
        account.held.pop(gone, None)
    copied = _follow_parts(tracker, parts, in_step)
    saving.restore(tracker, state)
    _into_own_shares(tracker, copied)
    for part in parts:
        if part.portfolio.name not in old.parts:
            add_day_of(tracker, part)
    tracker.has_changed |= old != new or bool(copied)


def _trade_edits(tracker: PortfolioTracker, before: Mapping[str, float]) -> None:
    """At the latest prices, so that an edit does not undo what the open bar has lost."""
    name = tracker.portfolio.name
    account = tracker.ledger.accounts[name]
    for symbol, quantity in list(account.held.items()):
        traded = quantity - before.get(symbol, 0.0)
        if traded and (price := entries.open_price(tracker.positions, (name, symbol))) >= 0:
            account.trade(symbol, traded, traded * price, 0.0)
            account.held[symbol] = quantity
            tracker.positions.update([(name, symbol)])


def add_day_of(tracker: PortfolioTracker, part: PortfolioTracker, sign: int = 1) -> None:
    """For a part that joins in the course of a day, or with a `sign` of -1 for one that leaves."""
    logs = tracker.alignment.logs
    rates = tracker.positions.settings.rates
    rate = float(sign)
    for symbol, power in (
        conversion(part.portfolio.currency, tracker.portfolio.currency, rates) or ()
    ):
        [slot] = logs.slots_for([symbol])
        rate *= logs.instruments["closed"]["price"][slot] ** power
    if math.isfinite(rate):
        tracker.add_to_day(rate * part.series.days["gain"], rate * part.series.days["held_gain"])


def retire(tracker: PortfolioTracker, time: int) -> None:
    """Resolve its alerts, as it is removed."""
    events = [event for event, _ in tracker.firing()] + tracker.series.firing(0)
    message = f"{tracker.portfolio.name} has been removed"
    tracker.note((event._replace(time=time, resolved=True), message) for event in events)


def _follow_parts(
    tracker: PortfolioTracker, parts: Sequence[PortfolioTracker], in_step: Container[str]
) -> dict[str, PortfolioTracker]:
    """Its copies of its parts' accounts stand, unless a part has been edited or is out of step.

    Gives the accounts that it has copied, each with the part that it came from.
    """
    ledger = tracker.ledger
    wanted = {tracker.portfolio.name}
    copied = {}
    for part in parts:
        for name, account in part.ledger.accounts.items():
            wanted.add(name)
            declared = tracker.positions.owner(name).declared()
            if name not in in_step or ledger.declared.get(name) != declared:
                ledger.accounts[name] = account.copy()
                ledger.declared[name] = declared
                tracker.positions.adopt(name, part.positions)
                ledger.requeue(name, [*part.ledger.changes, *part.ledger.trades])
                copied[name] = part
    for name in ledger.accounts.keys() - wanted:
        del ledger.accounts[name], ledger.declared[name]
        ledger.requeue(name, [])
    return copied


def _into_own_shares(tracker: PortfolioTracker, copied: Mapping[str, PortfolioTracker]) -> None:
    """A split may lie between a part's last bar and its own."""
    for name, part in copied.items():
        account = tracker.ledger.accounts[name]
        for symbol in account.held.keys() & part.alignment.places.keys():
            ours, theirs = (
                one.members["taken"][one.places[symbol]]
                for one in (tracker.alignment, part.alignment)
            )
            if ours["shares"] != theirs["shares"] and NO_TIME not in (ours["end"], theirs["end"]):
                account.split(symbol, float(ours["shares"] / theirs["shares"]))
                tracker.positions.update([(name, symbol)])
                tracker.is_outdated = True
