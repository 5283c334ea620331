"""What a forked worker runs: the real command, which may be tripped after a step of the commit."""

import os
import signal
import sys

from consumers.kafka.confluent.consumer import ConfluentConsumer
from consumers.kafka.confluent.producer import ConfluentProducer
from consumers.kafka.kafka_python.consumer import KafkaPythonConsumer
from consumers.kafka.kafka_python.producer import KafkaPythonProducer
from consumers.worker.loop import Worker
from consumers.worker.processors import PartitionProcessor
from state.lease import Lease
from tailwatch.cli.app import main

ARM = signal.SIGUSR1
STEPS = {
    "compute": [(PartitionProcessor, "process")],
    "emit": [(Worker, "_process")],
    "flush": [(ConfluentProducer, "flush"), (KafkaPythonProducer, "flush")],
    "checkpoint": [(Lease, "save")],
    "tell Kafka": [(ConfluentConsumer, "commit"), (KafkaPythonConsumer, "commit")],
}


def launch(arguments, log, trap):
    with log.open("ab") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    if trap:
        trap.install()
    sys.argv = ["tailwatch", *arguments]
    main()


class Trap:
    """Once armed and a bar has closed, the process sends itself `blow` as `step` returns."""

    def __init__(self, step, blow=signal.SIGKILL):
        self._step, self._blow = step, blow
        self._is_armed = self._has_work = False

    def install(self):
        signal.signal(ARM, self._arm)
        _follow(PartitionProcessor, "process", self._note_work)
        for owner, name in STEPS[self._step]:
            _follow(owner, name, self._spring)

    def _arm(self, *_):
        self._is_armed = True

    def _note_work(self, output):
        self._has_work |= self._is_armed and len(output.rows) > 0

    def _spring(self, _):
        if self._has_work:
            self._is_armed = self._has_work = False
            os.kill(os.getpid(), self._blow)


def _follow(owner, name, then):
    method = getattr(owner, name)

    def followed(*arguments):
        result = method(*arguments)
        then(result)
        return result

    setattr(owner, name, followed)
