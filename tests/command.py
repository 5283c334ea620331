"""The `tailwatch` command, as a process of its own."""

import contextlib
import json
import os
import subprocess
import sys

COMMAND = [sys.executable, "-m", "tailwatch"]


def tailwatch(*arguments, expect=0, env=None, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | (env or {}),
        **({"input": ""} | options),
    )
    assert done.returncode == expect, done.stderr
    return done


def refusal(*arguments, expect=2, **options):
    """The one line that a failing command prints."""
    done = tailwatch(*arguments, expect=expect, **options)
    [line] = [line for line in done.stderr.splitlines() if not line.startswith("Compiling")]
    return line


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


@contextlib.contextmanager
def running(*arguments, log, env=None):
    """Both of its streams go to the file `log`."""
    with log.open("wb") as file:
        process = subprocess.Popen(
            [*COMMAND, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            env=os.environ | (env or {}),
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        finally:
            process.kill()
            print(log.read_text())
