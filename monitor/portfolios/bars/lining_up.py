"""The compiled part of `alignment`: members' marks, taken in the order of time.

The portfolio's bar takes each member as it stood at the bar's end. So a member with no bar is
carried, and a bar that comes late counts in the next.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Record, Records, cached, kernel
from monitor.portfolios.logs.layout import MARK, Logs, Mark, mark_after
from monitor.times import NEVER, NO_TIME

IDLE, FOLLOWED, HELD = range(3)
"""A member's role. One that is followed is waited for, as its P&L counts, but makes no bars."""

MEMBER = np.dtype(
    [
        ("slot", "<i8"),  # In the logs,
        ("origin", "<i8"),  # and theirs when it was taken.
        ("role", "u1"),
        ("is_backfilling", "?"),  # Since the portfolio's last bar.
        ("taken", MARK),  # What that bar used.
        # Its latest tick that has been judged:
        ("moved_at", "<i8"),
        ("moved_level", "<f8"),
        ("moved_factor", "<f8"),
    ],
    align=True,
)

OUTLOOK = np.dtype(
    [
        ("sigma", "<f4"),  # 0 if it has no history, or is not expected to trade.
        ("factor", "<f4"),
        ("is_overdue", "?"),
    ],
    align=True,
)
"""A member's part in one bar of the portfolio."""


class Aligned(NamedTuple):
    """By bar, and then by member."""

    times: NDArray[np.int64]
    tick_times: NDArray[np.int64]
    returns: Floats
    """Simple returns. NaN where a member has no news."""
    judged: Records
    """The outlook for each bar, once it is known when it comes and who trades in it."""
    marks: Records
    """Like `ahead`, one row more: that before the first bar comes first."""
    ahead: Records
    """The outlook for the bar after."""


@cached
@kernel
def line_up(
    logs: Logs,
    members: Records,
    places: NDArray[np.int64],
    closed_to: int,
    through: int,
    bars: Aligned,
) -> tuple[int, bool]:
    """Gives how many bars it has written, and whether the last changes what is known of a member:
    its first price, its history, or a wrong print. Only the first can have a split."""
    for member in range(len(members)):
        places[member] = _first_to_take(logs, members[member])
    _note(members, closed_to, bars, 0)
    count = 0
    is_break = False
    while count < len(bars.times) and not is_break:
        time = _next_time(logs, members, places, closed_to)
        if time > through or (count and _has_split(logs, members, places, time)):
            break
        bars.times[count] = time
        bars.tick_times[count] = NO_TIME
        for member in range(len(members)):
            is_break |= _take(logs, members[member], places, member, bars, count)
        closed_to = time
        count += 1
        _note(members, time, bars, count)
    return count, is_break


@cached
@kernel
def next_end(logs: Logs, members: Records, places: NDArray[np.int64], closed_to: int) -> int:
    for member in range(len(members)):
        places[member] = _first_to_take(logs, members[member])
    return _next_time(logs, members, places, closed_to)


@kernel
def _first_to_take(logs: Logs, member: Record) -> int:
    taken = member.taken
    place = mark_after(logs, member.slot, taken.end - taken.is_open)
    if taken.end == NO_TIME:  # It starts from the end of what was told again.
        while place + 1 < logs.mark_spans[member.slot].stop and logs.marks[place + 1].is_past:
            place += 1
    return place


@kernel
def _next_time(logs: Logs, members: Records, places: Records, closed_to: int) -> int:
    soonest = NEVER
    for member in range(len(members)):
        if members[member].role != HELD:
            continue
        slot = members[member].slot
        place = places[member]
        stop = logs.mark_spans[slot].stop
        while place < stop and logs.marks[place].end <= closed_to:
            place += 1
        end = logs.marks[place].end if place < stop else logs.instruments[slot].latest.end
        if closed_to < end < soonest:
            soonest = end
    return soonest


@kernel
def _has_split(logs: Logs, members: Records, places: Records, time: int) -> bool:
    for member in range(len(members)):
        slot = members[member].slot
        shares = members[member].taken.shares
        latest = logs.instruments[slot].latest
        if members[member].role == IDLE or latest.shares == shares:
            continue
        if latest.end <= time:
            return True
        for place in range(places[member], mark_after(logs, slot, time)):
            if logs.marks[place].shares != shares:
                return True
    return False


@kernel
def _take(
    logs: Logs, member: Record, places: Records, column: int, bars: Aligned, row: int
) -> bool:
    time = bars.times[row]
    taken = member.taken
    before = bars.marks[row, column]
    is_struck = False
    while places[column] < logs.mark_spans[member.slot].stop:
        if logs.marks[places[column]].end > time:
            break
        member.taken = logs.marks[places[column]]
        is_struck |= taken.risk.struck_bars > 0
        places[column] += 1
    latest = logs.instruments[member.slot].latest
    if latest.is_open and latest.end <= time:
        member.taken = latest
    member.origin = logs.instruments[member.slot].origin
    bars.returns[row, column] = math.nan
    if before.end == NO_TIME:  # A fill may have given it a price.
        bars.returns[row, column] = taken.price / before.price - 1 if taken.end > NO_TIME else 0.0
    elif taken.end > before.end or taken.level != before.level:
        bars.returns[row, column] = math.expm1(min(taken.level - before.level, 20.0))
    if taken.end == NO_TIME and math.isnan(before.price):
        bars.returns[row, column] = math.nan
    _judge_outlook(bars.ahead[row, column], before, taken, time, bars.judged[row, column])
    if member.role == IDLE:
        return False
    if member.role == HELD and taken.end == time:
        bars.tick_times[row] = max(bars.tick_times[row], taken.time)
    is_known = taken.risk.has_history, taken.risk.is_warm, taken.end == NO_TIME
    was_known = before.risk.has_history, before.risk.is_warm, before.end == NO_TIME
    return is_struck or is_known != was_known


@kernel
def _judge_outlook(expected: Record, before: Mark, taken: Mark, time: int, judged: Record) -> None:
    judged.is_overdue = expected.is_overdue
    if taken.end == time and not taken.is_open:
        judged.sigma = taken.risk.sigma if before.risk.has_history else 0.0
        judged.factor = taken.risk.factor
    else:
        is_due = before.next_end <= time or taken.end == time
        judged.sigma = before.risk.next_sigma if before.risk.has_history and is_due else 0.0
        judged.factor = before.risk.next_factor


@kernel
def _note(members: Records, time: int, bars: Aligned, row: int) -> None:
    next_end = NEVER
    for member in members:
        if member.role == HELD and member.taken.risk.has_history and member.taken.next_end > time:
            next_end = min(next_end, member.taken.next_end)
    for column in range(len(members)):
        taken = members[column].taken
        bars.marks[row, column] = taken
        outlook = bars.ahead[row, column]
        is_expected = taken.risk.has_history and taken.next_end <= next_end
        outlook.sigma = taken.risk.next_sigma if is_expected else 0.0
        outlook.factor = taken.risk.next_factor
        outlook.is_overdue = taken.next_end <= time


@cached
@kernel
def catch_up(logs: Logs, members: Records, closed_to: int, late: NDArray[np.int64]) -> None:
    """Bring idle members to the portfolio's time, and count the others' bars that came late."""
    for column in range(len(members)):
        member = members[column]
        span = logs.mark_spans[member.slot]
        late[column] = 0
        if span.start == span.stop:
            member.taken.risk.has_history = False  # If it was restored, its log is still to come.
            continue
        if member.origin not in (NO_TIME, logs.instruments[member.slot].origin):
            _anchor(logs, member)
        place = mark_after(logs, member.slot, closed_to)
        if member.role != IDLE:
            late[column] = place - mark_after(logs, member.slot, member.taken.end)
        elif place > span.start or (span.dropped and closed_to != NO_TIME):
            member.taken = logs.marks[max(place - 1, span.start)]
            member.origin = logs.instruments[member.slot].origin


@kernel
def _anchor(logs: Logs, member: Record) -> None:
    """It was saved beside other logs, whose levels counted from elsewhere. Prices join the two."""
    taken = member.taken
    end = taken.end
    price = taken.price
    place = max(mark_after(logs, member.slot, end) - 1, logs.mark_spans[member.slot].start)
    member.origin = logs.instruments[member.slot].origin
    member.moved_at = NO_TIME
    member.taken = logs.marks[place]
    taken.is_open = taken.end < end
    taken.end = end
    if price * taken.price > 0:
        taken.level += math.log(price / taken.price)
        taken.price = price
