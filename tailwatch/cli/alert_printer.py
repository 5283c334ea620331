"""Printing the alerts of a live monitor, which must not wait for whoever reads them."""

import sys
from collections.abc import Callable, Sequence

import msgspec

from consumers import journal
from consumers.queued_output import QueuedOutput
from monitor.alerts.alert import Alert
from tailwatch.display.console import console
from tailwatch.display.live import alert_line

_QUEUE_BYTES = 64 << 20
_STALLED_SECONDS = 5
_LAST_WAIT_SECONDS = 2
_NAP_SECONDS = 0.05
_WHERE = "`tailwatch alerts` prints the alert log"


def printed_lines(alerts: Sequence[Alert], as_json: bool) -> list[bytes]:
    """A line for each alert, as standard output should get it."""
    if as_json:
        return [msgspec.json.encode(alert) + b"\n" for alert in alerts]
    render = _coloured if sys.stdout.isatty() else lambda alert: f"{alert_line(alert).plain}\n"
    return [render(alert).encode(sys.stdout.encoding, "backslashreplace") for alert in alerts]


def _coloured(alert: Alert) -> str:
    terminal = console()
    with terminal.capture() as captured:
        terminal.print(alert_line(alert), soft_wrap=True)
    return captured.get()


class AlertPrinter:
    """Prints from a thread, and says in the log how many alerts it could not print."""

    def __init__(self, as_json: bool, capacity: int = _QUEUE_BYTES) -> None:
        self._as_json = as_json
        self._output = QueuedOutput(sys.stdout.fileno(), capacity)
        self._unreported = 0
        self._may_report_dropped = journal.Occasionally()
        self._may_report_stall = journal.Occasionally()

    def print(self, alerts: Sequence[Alert]) -> None:
        """Never blocks. Call it regularly, with alerts or without, so that a stall is reported."""
        for line in printed_lines(alerts, self._as_json):
            self._output.put(line)
        self._unreported += self._output.take_dropped()
        if self._unreported and self._may_report_dropped():
            self._report_dropped()
        if self._output.stalled_seconds() > _STALLED_SECONDS and self._may_report_stall():
            count = self._output.waiting()
            message = f"standard output is not being read. Alerts waiting: {count:,}; {_WHERE}"
            journal.warning("output_stalled", message, count=count)

    def wait_for_reader(self, is_stopped: Callable[[], bool]) -> None:
        """Blocks until the reader has every alert or has gone, or until `is_stopped`."""
        while not (is_stopped() or self._output.drain(_NAP_SECONDS)):
            self.print([])

    def close(self) -> None:
        """Blocks for a moment at most."""
        self._output.drain(_LAST_WAIT_SECONDS)
        self._unreported += self._output.take_dropped() + self._output.waiting()
        if self._unreported:
            self._report_dropped()

    def _report_dropped(self) -> None:
        failure = self._output.failure
        state = f"cannot be written ({failure})" if failure else "was not read in time"
        message = f"standard output {state}. Alerts not printed: {self._unreported:,}; {_WHERE}"
        journal.warning("not_printed", message, count=self._unreported)
        self._unreported = 0
