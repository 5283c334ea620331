"""What one batch of events gave."""

from dataclasses import dataclass, field
from functools import cached_property

from monitor.alerts.alert import Alert
from monitor.engine.output import Output
from monitor.pipeline.events import Forwarded, Rejection


@dataclass(frozen=True)
class Result(Output):
    data_alerts: list[Alert] = field(default_factory=list)
    is_history: list[bool] = field(default_factory=list)
    """For each of `alerts`."""
    repeats: list[Alert] = field(default_factory=list)
    """Conditions that fired in an earlier batch's history, and still hold on live data."""
    rejections: list[Rejection] = field(default_factory=list)
    forwarded: list[Forwarded] = field(default_factory=list)
    """For the pipelines that hold the portfolios, where this one does not."""

    @cached_property
    def alerts(self) -> list[Alert]:
        return [*super().alerts, *self.data_alerts]

    def add_repeats(self, alerts: list[Alert]) -> None:
        """One that has fired in this very batch needs no repeat: it counts as live."""
        places = {alert.id: place for place, alert in enumerate(self.alerts)} if alerts else {}
        for alert in alerts:
            if alert.id in places:
                self.is_history[places[alert.id]] = False
            else:
                self.repeats.append(alert)
