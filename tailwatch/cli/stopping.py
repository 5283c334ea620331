"""Letting a command finish its work when it is told to stop."""

import signal
import time

_NAP_SECONDS = 0.05


class StopSignal:
    """Set by Ctrl-C, SIGTERM or a closed terminal. A second such signal ends the process.

    Not a `threading.Event`, whose lock the handler could find held by the thread it interrupts.
    """

    def __init__(self) -> None:
        self._is_set = False
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                signal.signal(number, self._request)

    def is_set(self) -> bool:
        return self._is_set

    def wait(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self._is_set and (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, _NAP_SECONDS))
        return self._is_set

    def _request(self, number: int, _: object) -> None:
        if signal.Signals(number).name != "SIGHUP":  # A terminal and its shell may each send one.
            signal.signal(number, signal.SIG_DFL)
        self._is_set = True
