"""`make services` and `make services-stop`: Apache Kafka and Valkey that outlive the command."""

import argparse
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.servers.apache_kafka import ApacheKafka
from tests.servers.java import why_no_java
from tests.servers.ports import HOST, is_free
from tests.servers.process import ServerError
from tests.servers.valkey import DURABLE, Valkey
from tests.waiting import wait_for

NAMES = ("kafka", "redis")


def start(home, ports):
    """Start those that are not running: all of them, or none."""
    stopped = [name for name in NAMES if not _running_pid(home / name)]
    if "kafka" in stopped and (reason := why_no_java()):
        raise ServerError(f"{reason} (on Debian: apt-get install default-jre-headless maven)")
    for name in stopped:
        if not is_free(ports[name]):
            raise ServerError(
                f"{HOST}:{ports[name]} is taken. Stop what listens there, or choose another"
                f" port: make services {name.upper()}_PORT={ports[name] + 1}"
            )
    with ExitStack() as on_failure:
        for name in stopped:
            print(f"Starting {name}", file=sys.stderr)
            _launch(name, home / name, ports[name])
            on_failure.callback(_end, home / name)
        on_failure.pop_all()
    for name in NAMES:
        print(f"--{name}", (home / name / "address").read_text())


def stop(home):
    for name in NAMES:
        print(f"Stopped {name}" if _end(home / name) else f"{name} was not running")


def _launch(name, folder, port):
    if name == "kafka":
        server = ApacheKafka(folder, port, java_flags=["-Xmx1g"])
        address = server.address
    else:
        # Keeps its command line, by which `_running_pid` knows it.
        server = Valkey(folder, port, [*DURABLE, "--set-proc-title", "no"])
        address = server.url
    server.start(detached=True)
    (folder / "pid").write_text(str(server.process.pid))
    (folder / "address").write_text(address)


def _end(folder):
    if pid := _running_pid(folder):
        os.kill(pid, signal.SIGTERM)
        try:
            wait_for(lambda: not _running_pid(folder), timeout=60)
        except TimeoutError:
            os.kill(pid, signal.SIGKILL)
    (folder / "pid").unlink(missing_ok=True)
    return pid is not None


def _running_pid(folder):
    """After a reboot the recorded id may be another process's, so check what it is running."""
    with suppress(OSError, ValueError):
        pid = int((folder / "pid").read_text())
        if os.fsencode(folder) in _command_line(pid):
            return pid
    return None


def _command_line(pid):
    if Path("/proc/self").exists():
        return Path(f"/proc/{pid}/cmdline").read_bytes()
    return subprocess.run(["ps", "-ww", "-o", "command=", str(pid)], capture_output=True).stdout


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["start", "stop"])
    parser.add_argument("--home", type=Path, default=Path(".services"))
    parser.add_argument("--kafka-port", type=int, default=9092)
    parser.add_argument("--redis-port", type=int, default=6379)
    given = parser.parse_args()
    try:
        if given.action == "start":
            start(given.home.resolve(), {"kafka": given.kafka_port, "redis": given.redis_port})
        else:
            stop(given.home.resolve())
    except (ServerError, TimeoutError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
