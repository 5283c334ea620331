"""An alert for a member that a portfolio holds and has never had a price for."""

import numpy as np

from monitor.alerts import kinds
from monitor.alerts.messages import Event, new_event
from monitor.compiling import Records
from monitor.portfolios.definition import Portfolio


def judge_members(
    firing: dict[str, int], portfolio: Portfolio, is_missing: Records, time: int
) -> list[Event]:
    """One alert at a time, which names the first. `firing` has when it fired."""
    missing = [portfolio.members[place] for place in np.flatnonzero(is_missing).tolist()]

    def event(origin: int, symbol: str) -> Event:
        place = portfolio.places.get(symbol, -1)
        return new_event(kinds.STALE, origin, time)._replace(cause=kinds.UNPRICED, member=place)

    events = [event(firing.pop(s), s)._replace(resolved=True) for s in firing.keys() - missing]
    if missing and not firing:
        firing[missing[0]] = time
        events.append(event(time, missing[0])._replace(bars=len(missing)))
    return events
