"""How far a contender had come, and when. It imports nothing that Quix's environment lacks."""

import json
import os
import sys
import time

_IDLE_SECONDS = 3.0


class Timeline:
    def __init__(self, total: int) -> None:
        self._total, self._count = total, 0
        self._points: list[tuple[float, int]] = []

    def add(self, records: int) -> None:
        if records:
            self._count += records
            self._points.append((time.time(), self._count))

    def is_over(self) -> bool:
        """All are read; or, for one of several workers, no more are coming."""
        is_idle = bool(self._points) and time.time() > self._points[-1][0] + _IDLE_SECONDS
        return self._count >= abs(self._total) or (self._total < 0 and is_idle)

    def print_and_exit(self) -> None:
        json.dump(self._points, sys.stdout)
        sys.stdout.flush()
        os._exit(0)
