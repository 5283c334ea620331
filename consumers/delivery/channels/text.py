"""A message as people read it."""

import collections
import re
from collections.abc import Sequence

from msgspec.structs import replace

from consumers.delivery import heartbeat
from consumers.delivery.magnitude import worst_first
from monitor.alerts.kinds import LOSSES
from state.alert_log import Notice
from state.alerting.filters import is_about_many

_MOST_LINES = 15
# What some chat service would take for a mention, a link or markup.
_MARKUP = re.compile(r"[<>\[\]@#*`~|\\{}]|:(?=//)|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")
_TO_FULL_WIDTH = ord("！") - ord("!")


def plain(text: str) -> str:
    """Services differ in what they render and how it is escaped, so markup becomes look-alikes.

    >>> plain("<!channel> @here [a](http://b) _x_ M&M.NS BTC_USD ^GSPC")
    '＜!channel＞ ＠here ［a］(http：//b) ＿x＿ M&M.NS BTC_USD ^GSPC'
    """
    one_line = " ".join(text.split())
    return _MARKUP.sub(lambda found: chr(ord(found[0]) + _TO_FULL_WIDTH), one_line)


def as_they_stand(alerts: Sequence[Notice]) -> list[Notice]:
    """The last word on each condition, worst first, with no end that did not last."""
    current = {alert.resolves or alert.id: alert for alert in alerts}.values()
    firing = {_condition_of(alert) for alert in current if not alert.resolves}
    lasting = [one for one in current if not (one.resolves and _condition_of(one) in firing)]
    return _with_partitions_merged(sorted(lasting, key=worst_first))


def _condition_of(alert: Notice) -> tuple[str | None, ...]:
    return alert.kind, alert.cause, alert.symbol, alert.side, alert.severity


def _with_partitions_merged(alerts: Sequence[Notice]) -> list[Notice]:
    """One line for a cause that each partition has reported for its own series."""
    lines: dict[object, list[Notice]] = {}
    for alert in alerts:
        key = _condition_of(alert) if is_about_many(alert) else alert.id
        lines.setdefault(key, []).append(alert)
    merged = []
    for first, *others in lines.values():
        more = sum(other.count or 0 for other in others)
        message = f"{first.message.rstrip('.')}. The same holds for {more:,} more series"
        merged.append(replace(first, message=message) if more else first)
    return merged


def title_of(alerts: Sequence[Notice]) -> str:
    if len(alerts) == 1:
        [alert] = alerts
        if alert.kind == heartbeat.KIND:
            return "Tailwatch: heartbeat"
        what = "data alert" if is_about_many(alert) else f"{alert.kind} on {alert.symbol}"
        what += ", short side" * bool(alert.side)
        return plain(f"Tailwatch: {what} ({_word(alert)})")
    counts = collections.Counter(map(_word, alerts))
    return f"Tailwatch: {', '.join(f'{count:,} {word}' for word, count in counts.items())}"


def body_of(alerts: Sequence[Notice], room: int, line_break: str = "\n") -> str:
    """As many of the first as fit into `room` bytes, and a count of the others."""
    lines = [_line_of(alert) for alert in alerts[:_MOST_LINES]]
    while True:
        left_out = len(alerts) - len(lines)
        body = line_break.join(lines + [f"and {left_out:,} more"] * bool(left_out))
        if len(body.encode()) <= room or len(lines) == 1:
            return body
        lines.pop()


def _line_of(alert: Notice) -> str:
    when = alert.time[: len("2026-01-05T14:31:02")].replace("T", " ")
    origin = ", replayed" * alert.replayed
    return plain(f"{_word(alert).capitalize()}: {alert.message} ({when} UTC{origin})")


def _word(alert: Notice) -> str:
    if alert.resolves:
        return "resolved"
    if alert.reminder:
        return "unacknowledged" if alert.kind in LOSSES else "still firing"
    return alert.severity
