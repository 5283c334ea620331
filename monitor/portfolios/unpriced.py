"""An alert for a member that a portfolio holds and has never had a price for."""

import numpy as np

from monitor.alerts import kinds
from monitor.alerts.events import Event
from monitor.compiling import Records
from monitor.portfolios.definition import Portfolio


def judge_members(
    firing: dict[str, int], portfolio: Portfolio, is_missing: Records, time: int
) -> list[Event]:
    """One alert at a time, which names the first. `firing` has when it fired."""
    missing = [portfolio.members[place] for place in np.flatnonzero(is_missing).tolist()]

    events = [
        unpriced_event(portfolio, symbol, firing.pop(symbol))._replace(time=time, resolved=True)
        for symbol in firing.keys() - missing
    ]
    if missing and not firing:
        firing[missing[0]] = time
        events.append(unpriced_event(portfolio, missing[0], time)._replace(bars=len(missing)))
    return events


def unpriced_event(portfolio: Portfolio, symbol: str, origin: int) -> Event:
    place = portfolio.places.get(symbol, -1)
    return Event(kinds.STALE, origin, origin, cause=kinds.UNPRICED, member=place)
