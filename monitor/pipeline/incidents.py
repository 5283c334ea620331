"""Series in trouble, gathered into `data` alerts: one cause across many is one alert."""

from collections.abc import Callable, Mapping

import msgspec
from msgspec.structs import replace

from monitor.alerts.alert import Alert, id_of, resolving_id_of
from monitor.alerts.kinds import MANY_SYMBOLS
from monitor.pipeline.dropped_records import UNNAMED
from monitor.pipeline.events import Cause
from monitor.times import HOUR, format_time

_MOST_ALONE = 3
"""Series that get an alert each, for one cause within `_GATHERING`."""
_GATHERING = HOUR
"""A series joins a shared alert unless none has joined it for this long. After that it is news."""
_MOST_NAMED = 20

_FIRING: dict[Cause, str] = {
    "rejected": "Most records of {who} are rejected, so losses go unseen: {detail}. Mend the feed",
    "late": (
        "Most ticks of {who} come after their bar has closed, and are left out. "
        "Send them in order and only once, or raise --grace"
    ),
    "ahead": (
        "The ticks of {who} are dated ahead of the clock: {detail}. "
        "Check the feed's clock or, if its times have no offset, set `timezone`"
    ),
    "behind": (
        "The ticks of {who} are steadily {detail}, so they count as history and page no one. "
        "If the times have no offset, set `timezone`; if the feed is delayed, raise --history-after"
    ),
    "delayed": (
        "The ticks of {who} are steadily {detail}, and so are the alerts. "
        "If the feed is not meant to be delayed, check its clock and its producer"
    ),
    "member": "The risk of {who} is in doubt: {detail}. That member's own alert says what to do",
    "fill": (
        "A fill of {who} was rejected, so its positions are in doubt: {detail}. "
        "Send the fill again, mended, and confirm the positions with a snapshot"
    ),
    "max_symbols": "There is no room to watch {who}: {detail}, or forget others with `state reset`",
}
_RESOLVED: dict[Cause, str] = {
    "rejected": "Records of {who} are no longer rejected",
    "late": "Ticks of {who} are no longer late",
    "ahead": "Ticks of {who} are no longer ahead of the clock",
    "behind": "Ticks of {who} are no longer taken for history",
    "delayed": "The delay of {who} has ended or changed",
    "member": "No member of {who} is stale or has a `data` alert of its own any more",
    "fill": "A snapshot has set the positions of {who}, or no fill has been rejected for a day",
    "max_symbols": "Records of {who} are no longer refused for want of room",
}


class Incident(msgspec.Struct):
    alert: Alert
    cause: Cause
    since: int
    """When it fired, or was last joined."""
    symbols: list[str]
    """Those that are still in trouble."""
    is_unnotified: bool = False
    """It fired in history."""


class Incidents:
    """`scope` tells one pipeline's alerts from another's."""

    def __init__(self, scope: str) -> None:
        self._scope = scope
        self.open: list[Incident] = []

    def troubles(self) -> dict[str, Cause]:
        return {symbol: incident.cause for incident in self.open for symbol in incident.symbols}

    def update(
        self, troubled: Mapping[str, Cause], time: int, detail_of: Callable[[str], str]
    ) -> list[Alert]:
        """The alerts that resolve, and then those that fire."""
        for incident in self.open:
            incident.symbols = [s for s in incident.symbols if troubled.get(s) == incident.cause]
        alerts = [_resolved(incident, time) for incident in self.open if not incident.symbols]
        self.open = [incident for incident in self.open if incident.symbols]
        new: dict[Cause, list[str]] = {}
        for symbol in sorted(troubled.keys() - self.troubles().keys()):
            new.setdefault(troubled[symbol], []).append(symbol)
        for cause, symbols in new.items():
            for group in self._groups(cause, symbols, time):
                alerts.append(self._firing(cause, *group, time, detail_of(group[1][-1])))
                self.open.append(Incident(alerts[-1], cause, time, group[1]))
        return alerts

    def _groups(self, cause: Cause, symbols: list[str], time: int) -> list[tuple[str, list[str]]]:
        """For each new alert, its `symbol` and its series."""
        recent = [one for one in self.open if one.cause == cause and time < one.since + _GATHERING]
        for incident in recent:
            if incident.alert.symbol == MANY_SYMBOLS:
                incident.symbols += symbols
                incident.since = time
                return []
        if len(recent) + len(symbols) > _MOST_ALONE or UNNAMED in symbols:
            return [(MANY_SYMBOLS, symbols)]
        return [(symbol, [symbol]) for symbol in symbols]

    def _firing(
        self, cause: Cause, symbol: str, symbols: list[str], time: int, detail: str
    ) -> Alert:
        named = [one for one in symbols if one != UNNAMED]
        is_shared = symbol == MANY_SYMBOLS
        alert = Alert(
            id=id_of(f"data\n{symbol}\n{self._scope}\n{time}\n{cause}"),
            kind="data",
            symbol=symbol,
            time=format_time(time),
            severity="info" if cause == "delayed" else "warning",
            status="firing",
            message="",
            cause=cause,
            count=len(named) if is_shared else None,
            symbols=tuple(named[:_MOST_NAMED]) if is_shared else None,
        )
        return replace(alert, message=_FIRING[cause].format(who=_who(alert), detail=detail))


def resolution_of(alert: Alert, time: int, message: str) -> Alert:
    return replace(
        alert,
        id=resolving_id_of(alert.id),
        time=format_time(time),
        status="resolved",
        message=message,
        resolves=alert.id,
    )


def _resolved(incident: Incident, time: int) -> Alert:
    message = _RESOLVED[incident.cause].format(who=_who(incident.alert))
    return resolution_of(incident.alert, time, message)


def _who(alert: Alert) -> str:
    if alert.count is None:
        return alert.symbol
    if not alert.symbols:
        return "the feed"
    return alert.symbols[0] + f" and {alert.count - 1:,} more" * (alert.count > 1)
