"""A message as people read it."""

import collections
import re
from collections.abc import Sequence

from state.alert_log import Notice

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
    """One line for a condition that came and went, and none for an end that did not last."""
    resolved = {alert.resolves for alert in alerts}
    current = [alert for alert in alerts if alert.id not in resolved]
    firing = {
        (one.kind, one.cause, one.symbol, one.severity) for one in current if not one.resolves
    }
    return [
        one
        for one in current
        if not (one.resolves and (one.kind, one.cause, one.symbol, one.severity) in firing)
    ]


def title_of(alerts: Sequence[Notice]) -> str:
    if len(alerts) == 1:
        return plain(f"Tailwatch: {alerts[0].kind} on {alerts[0].symbol} ({_word(alerts[0])})")
    counts = collections.Counter(map(_word, alerts))
    return f"Tailwatch: {', '.join(f'{count:,} {word}' for word, count in counts.items())}"


def body_of(alerts: Sequence[Notice], room: int, line_break: str = "\n") -> str:
    """As many of the first as fit into `room` characters, and a count of the others."""
    lines = [_line_of(alert) for alert in alerts[:_MOST_LINES]]
    while True:
        left_out = len(alerts) - len(lines)
        body = line_break.join(lines + [f"and {left_out:,} more"] * bool(left_out))
        if len(body) <= room or len(lines) == 1:
            return body
        lines.pop()


def _line_of(alert: Notice) -> str:
    when = alert.time[: len("2026-01-05T14:31:02")].replace("T", " ")
    origin = ", replayed" * alert.replayed
    return plain(f"{_word(alert).capitalize()}: {alert.message} ({when} UTC{origin})")


def _word(alert: Notice) -> str:
    if alert.resolves:
        return "resolved"
    return "unacknowledged" if alert.reminder else alert.severity
