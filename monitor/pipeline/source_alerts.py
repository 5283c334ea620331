"""The `data` alert of a source that is not being read."""

import msgspec

from monitor.alerts.alert import Alert, id_of
from monitor.alerts.kinds import MANY_SYMBOLS
from monitor.pipeline.events import SourceReport
from monitor.pipeline.incidents import Incident, resolution_of
from monitor.times import MINUTE, format_time

REPEAT_EVERY = MINUTE
"""A source in trouble says so this often."""
_FORGOTTEN_AFTER = 10 * REPEAT_EVERY


class Trouble(msgspec.Struct):
    text: str
    reported_at: int


def headline_of(trouble: str) -> str:
    """Troubles that differ only in what follows a colon are the same one."""
    return trouble.partition(": ")[0]


class SourceAlerts:
    """An incident's `symbols` are its source's name and its trouble's headline."""

    def __init__(self) -> None:
        self.troubles: dict[str, Trouble] = {}
        self.open: list[Incident] = []

    def receive(self, report: SourceReport) -> None:
        if report.trouble:
            self.troubles[report.source] = Trouble(report.trouble, report.time)
        else:
            self.troubles.pop(report.source, None)

    def has_news(self, time: int) -> bool:
        return self._standing(time) != sorted(incident.symbols for incident in self.open)

    def review(self, time: int) -> list[Alert]:
        standing = self._standing(time)
        alerts = [self._resolved(one, time) for one in self.open if one.symbols not in standing]
        self.open = [one for one in self.open if one.symbols in standing]
        self.troubles = {source: self.troubles[source] for source, _ in standing}
        for key in standing:
            if all(incident.symbols != key for incident in self.open):
                alerts.append(self._firing(key[0], time))
                self.open.append(Incident(alerts[-1], "source", time, key))
        return alerts

    def _standing(self, time: int) -> list[list[str]]:
        return sorted(
            [source, headline_of(trouble.text)]
            for source, trouble in self.troubles.items()
            if time < trouble.reported_at + _FORGOTTEN_AFTER
        )

    def _firing(self, source: str, time: int) -> Alert:
        return Alert(
            id=id_of(f"data\nsource\n{source}\n{time}"),
            kind="data",
            symbol=MANY_SYMBOLS,
            time=format_time(time),
            severity="critical",
            status="firing",
            message=f"Source {source}: {self.troubles[source].text}",
            cause="source",
        )

    def _resolved(self, incident: Incident, time: int) -> Alert:
        source = incident.symbols[0]
        if (trouble := self.troubles.get(source)) is None:
            message = f"Source {source} is being read again"
        elif time < trouble.reported_at + _FORGOTTEN_AFTER:
            message = f"Source {source} has another trouble now, with an alert of its own"
        else:
            message = f"Source {source} no longer reports: it has been stopped or removed"
        return resolution_of(incident.alert, time, message)
