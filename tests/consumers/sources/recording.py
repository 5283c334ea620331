"""A source run in a thread, with all that it hands on kept for the test."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

from tests.waiting import wait_for


class Recording:
    def __init__(self):
        self.ticks, self.rejections, self.reports, self.skipped = [], [], [], 0
        self.details = []
        self.fills = []
        self.causes = []
        self.ended = None

    def send(self, ticks):
        self.details += ticks.every_detail().tolist()
        symbols = [ticks.symbols[number] for number in ticks.symbol]
        self.ticks += zip(symbols, ticks.time.tolist(), ticks.value.tolist(), strict=True)

    def book(self, fills):
        self.fills += fills

    def reject(self, reason, symbol, message, *, cause="rejected"):
        self.causes.append(cause)
        self.rejections.append((reason, symbol, message))

    def skip(self, count):
        self.skipped += count

    def report(self, trouble):
        if self.reports[-1:] != [trouble]:
            self.reports.append(trouble)

    @property
    def prices(self):
        return [price for _, _, price in self.ticks]

    @property
    def trouble(self):
        return self.reports[-1] if self.reports else None

    def until(self, condition):
        """Waits for it, unless the source fails first."""
        return wait_for(lambda: condition() or (self.ended.done() and self.ended.result()))


@contextlib.contextmanager
def recorded(source):
    recording = Recording()
    stopping = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        recording.ended = pool.submit(source.run, recording, stopping.is_set)
        try:
            yield recording
        finally:
            stopping.set()
    recording.ended.result()
