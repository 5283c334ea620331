"""A server process that can be stopped, and started again on the same port and data."""

import subprocess
from pathlib import Path

from tests.waiting import wait_for


class ServerError(Exception):
    """A server could not be started."""


class Server:
    """Subclasses give `command()`, and the `ready_line` that the log shows once it serves."""

    ready_line: str

    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log = self.folder / "server.log"
        self.process = None

    def command(self):
        raise NotImplementedError

    def start(self, detached=False):
        """Block until it serves. A detached server outlives its terminal."""
        command = self.command()
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                command,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=detached,
            )
        try:
            wait_for(self._is_ready, timeout=120)
        except BaseException:
            self.kill()
            raise

    def stop(self):
        """Shut down in good order."""
        self.process.terminate()
        try:
            self.process.wait(timeout=60)
        finally:
            self.kill()

    def kill(self):
        """End it as a crash would."""
        self.process.kill()
        self.process.wait()

    def _is_ready(self):
        has_exited = self.process.poll() is not None
        log = self.log.read_text(errors="replace")
        if has_exited:
            raise ServerError(f"{type(self).__name__} exited; {self.log} ends:\n{log[-2000:]}")
        return self.ready_line in log

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
