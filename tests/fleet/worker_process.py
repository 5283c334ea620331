"""One `tailwatch worker`, seen from outside."""

import json
import multiprocessing
import os
import subprocess

from tests.fleet.launcher import launch

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.fleet.warm"])


class WorkerProcess:
    def __init__(self, flags, log, trap=None):
        self.log = log
        log.touch()
        arguments = ["worker", "--log-format=json", *flags]
        self._process = _FORKS.Process(target=launch, args=(arguments, log, trap), daemon=True)
        self._process.start()

    @property
    def exit_code(self):
        return self._process.exitcode

    def signal(self, number):
        os.kill(self._process.pid, number)

    def wait(self):
        self._process.join(90)
        return self.exit_code

    def stop(self):
        self._process.terminate()
        return self.wait()

    def kill(self):
        if self.exit_code is None:
            self._process.kill()
        return self.wait()

    def events(self, *names):
        *whole_lines, _ = self.log.read_text().split("\n")
        events = (json.loads(line) for line in whole_lines if line.startswith("{"))
        return [event for event in events if event["event"] in names]

    def has_logged(self, name, words=""):
        return any(words in event["message"] for event in self.events(name))

    def partitions(self):
        """Those that it has claimed, and not released since."""
        latest = {one["partition"]: one["event"] for one in self.events("claimed", "released")}
        return {number for number, event in latest.items() if event == "claimed"}

    def resident_megabytes(self):
        return int(self._ps("rss")) / 1024

    def is_frozen(self):
        return self._ps("state").startswith("T")

    def _ps(self, field):
        command = ["ps", "-o", f"{field}=", "-p", str(self._process.pid)]
        return subprocess.check_output(command, text=True).strip()
