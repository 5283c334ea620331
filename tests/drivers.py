"""The four drivers behind one interface, so that a test can give each the same records.

Each has `feed(records)`, `restart()` for a save and a restore, `adopt(path)` for a warm start, and
`finish()`. It gathers `forecasts` by symbol and time, `days` by symbol and day, and `alerts` by id.
"""

import json
import time
import warnings
import zlib

import polars as pl

import tailwatch
from consumers.kafka.interface import Batch
from consumers.local.monitor import LocalMonitor
from consumers.wire.rows import rows_as_dicts
from consumers.worker.portfolios_processor import PortfoliosProcessor
from consumers.worker.processors import PartitionProcessor
from monitor.pipeline.events import End, Pause
from monitor.pipeline.pipeline import Pipeline
from state import maintenance
from state.export_file import read_export
from state.setup import Setup
from tailwatch.files.history import ReadOptions, history_of_frame
from tailwatch.replaying.run import results_in_step
from tailwatch.replaying.saved_state import encoded_state, load_into
from tailwatch.settings.loading import settings_from_arguments

_PARTITIONS = 3


class Driver:
    def __init__(self, store, folder, **given):
        self.store, self.folder, self.given = store, folder, given
        self.settings = settings_from_arguments(**given)
        self.now = time.time()
        self.forecasts, self.days, self.alerts = {}, {}, {}
        self.start()

    def wait(self, seconds):
        self.now += seconds

    def gather(self, forecasts, days, alerts):
        for row in forecasts:
            assert self.forecasts.setdefault((row["symbol"], row["time"]), row) == row
        for row in days:
            assert self.days.setdefault((row["symbol"], row["day"]), row) == row
        self.alerts |= {alert.id: alert for alert in alerts}

    def gather_result(self, result):
        self.gather(rows_as_dicts(result.forecasts()), rows_as_dicts(result.days()), result.alerts)
        return result


class Replay(Driver):
    """All that it is fed between two restarts is one file."""

    def start(self):
        self.pipeline, self.rows, self.sizes = Pipeline(self.settings.engine()), [], []

    def feed(self, records):
        self.rows += records
        self.sizes.append(len(records))

    def restart(self):
        self._replay(Pause())
        (path := self.folder / "saved").write_bytes(encoded_state(self.pipeline))
        self.adopt(path)

    def adopt(self, path):
        self.start()
        load_into(self.pipeline, path)

    def finish(self):
        self._replay(End())

    def _replay(self, ending):
        for [result] in results_in_step([self.pipeline], self._batches(), ending):
            self.gather_result(result)

    def _batches(self):
        if self.rows:
            options = ReadOptions(timezone=self.settings.timezone, price_column="price")
            with warnings.catch_warnings(action="ignore"):
                [ticks] = history_of_frame(pl.DataFrame(self.rows), options).batches()
            for size in self.sizes:
                yield ticks[:size].compacted()
                ticks = ticks[size:]


class InPython(Driver):
    """It keeps its state in memory alone, so a restart is nothing to it."""

    def start(self):
        self.monitor = tailwatch.Monitor(**self.given)

    def feed(self, records):
        for record in records:
            try:
                self._gather(self.monitor.update(**record))
            except tailwatch.InputError as error:
                if "too far ahead" not in str(error):
                    raise

    def restart(self):
        pass

    def finish(self):
        self._gather(self.monitor.close_bars())

    def _gather(self, update):
        self.gather(update.forecasts, update.days, update.alerts)


class Run(Driver):
    def start(self):
        settings = self.settings
        monitor = LocalMonitor(
            self.store, settings.engine(), settings.timings(), settings.zone(), lambda: self.now
        )
        process = monitor.process
        monitor.process = lambda *arguments: self.gather_result(process(*arguments))
        self.monitor = monitor

    def feed(self, records):
        self.monitor.take_records([json.dumps(record).encode() for record in records])
        self.monitor.sweep()

    def wait(self, seconds):
        for _ in range(seconds):
            self.now += 1
            self.monitor.sweep()

    def restart(self):
        self.monitor.pause()
        self.monitor.close()
        self.start()

    def adopt(self, path):
        maintenance.reset_all(self.store)
        maintenance.warm_start(self.store, read_export(path))
        self.start()

    def finish(self):
        self.monitor.process([End()])


class Worker(Driver):
    """Its processors on real Redis, with lists for Kafka's logs. A restart is a crash."""

    def start(self):
        self.logs = getattr(self, "logs", [[] for _ in range(_PARTITIONS + 1)])
        engine, timings = self.settings.engine(), self.settings.timings()
        self.store.register(Setup.of("worker", _PARTITIONS, engine))

        def clock():
            return self.now

        def ends(numbers):
            return {number: len(self.logs[number]) for number in numbers}

        self.processors = [
            PartitionProcessor(self.store, number, engine, timings, self.settings.zone(), clock)
            if number < _PARTITIONS
            else PortfoliosProcessor(self.store, number, engine, timings, clock, ends, clock)
            for number in range(_PARTITIONS + 1)
        ]
        self.turns = 0

    def feed(self, records):
        for record in records:
            key = record.get("symbol") or record["portfolio"]
            self._send(zlib.crc32(key.encode()) % _PARTITIONS, [(key, json.dumps(record).encode())])
        self._turn()

    def wait(self, seconds):
        for _ in range(seconds):
            self.now += 1
            self._turn()

    def restart(self):
        self.start()

    def adopt(self, path):
        maintenance.reset_all(self.store)
        maintenance.warm_start(self.store, read_export(path))
        self.start()

    def finish(self):
        self.wait(10)
        self.now += self.settings.engine().bar // 10**6
        self.wait(10)

    def _turn(self):
        self.turns += 1
        for number, (processor, log) in enumerate(zip(self.processors, self.logs, strict=True)):
            if unread := log[(start := processor.stored.offset or 0) :]:
                values, stamps = zip(*unread, strict=True)
                result = processor.process(Batch(number, values, range(start, len(log)), stamps))
                self.gather_result(result)
            if result := processor.resume():
                self.gather_result(result)
            self._send(_PARTITIONS, processor.for_portfolios())
            self._send(number, processor.markers())
            if self.turns % 3 == 0:
                processor.checkpoint()

    def _send(self, number, records):
        self.logs[number] += [(value, int(self.now * 1000)) for _, value in records]


DRIVERS = Replay, InPython, Run, Worker
