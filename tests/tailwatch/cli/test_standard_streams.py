"""A stalled or closed standard output or standard error stops nothing."""

import contextlib
import os
import re
import socket
import subprocess
import sys

import pytest
import requests

from consumers.wire.ticks import encode_ticks
from monitor.times import SECOND
from state.alert_log import AlertReader
from tests.command import COMMAND, json_lines
from tests.servers.ports import HOST, free_port
from tests.simulated import market_ticks, replayed
from tests.waiting import wait_for

TICKS = market_ticks(9000)
LINES = b"".join(record + b"\n" for _, record in encode_ticks(TICKS))


@pytest.fixture
def full_pipe():
    """Its reading end, and a descriptor on which the next write blocks."""
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with contextlib.suppress(BlockingIOError):
        while True:
            os.write(writing, b"\n" * 4096)
    os.set_blocking(writing, True)
    with os.fdopen(reading, "rb") as reader, os.fdopen(writing, "wb") as writer:
        yield reader, writer


@pytest.fixture
def start(redis_url, namespace):
    def started(command, *flags, shell_prefix=(), **streams):
        arguments = command, f"--redis={redis_url}", f"--namespace={namespace}", *flags
        process = subprocess.Popen(
            [*shell_prefix, *COMMAND, *arguments], stdin=subprocess.PIPE, **streams
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    with contextlib.ExitStack() as stack:
        yield started


def run_on_ticks(start, *flags, **options):
    process = start("run", "--bar=1s", "--model=riskmetrics", "--json", *flags, **options)
    process.stdin.write(LINES + b"nonsense\n")
    process.stdin.flush()
    return process


def logged(store):
    return AlertReader(store).unread()


def expected_ids():
    return sorted(alert.id for alert in replayed(TICKS, bar=SECOND, model="riskmetrics")[1])


def test_one_unread_pipe_for_both_streams_stops_neither_the_clock_nor_sigterm(
    start, store, full_pipe
):
    _, writer = full_pipe
    process = run_on_ticks(start, "--stale-after=2s", stdout=writer, stderr=writer)
    wait_for(lambda: any(alert.kind == "stale" for alert in logged(store)), 120)
    process.terminate()
    assert process.wait(30) == 0


@pytest.mark.parametrize("is_reader_gone", [True, False])
def test_alerts_that_were_not_printed_are_counted(start, store, full_pipe, is_reader_gone):
    reader, writer = full_pipe
    if is_reader_gone:
        reader.close()
    process = run_on_ticks(start, "--grace=1h", stdout=writer, stderr=subprocess.PIPE)
    process.stdin.close()
    wait_for(lambda: sorted(alert.id for alert in logged(store)) == expected_ids(), 120)
    if not is_reader_gone:
        process.terminate()
    log = process.stderr.read().decode()
    counts = re.findall(r"Alerts not printed: (\d+); `tailwatch alerts`", log)
    assert sum(map(int, counts)) == len(expected_ids())
    assert process.wait(30) == 0


def test_a_slow_reader_gets_every_alert_after_the_ticks_end(start, full_pipe):
    reader, writer = full_pipe
    process = run_on_ticks(start, "--grace=1h", stdout=writer, stderr=subprocess.PIPE)
    process.stdin.close()
    writer.close()
    assert any(b"standard output is not being read" in line for line in process.stderr)
    printed = json_lines(reader.read().decode().strip())
    assert sorted(alert["id"] for alert in printed) == expected_ids()
    assert process.wait(30) == 0


def test_streams_that_were_closed_from_the_start_stop_nothing(start, store):
    closing = "sh", "-c", 'exec "$@" >&- 2>&-', "sh"
    process = run_on_ticks(start, "--grace=1h", shell_prefix=closing)
    process.stdin.close()
    assert process.wait(120) == 0
    assert sorted(alert.id for alert in logged(store)) == expected_ids()


def test_a_warning_of_the_web_server_does_not_block_serve(start, full_pipe):
    port = free_port()
    process = start("serve", f"--port={port}", stderr=full_pipe[1])

    def send_nonsense():
        with contextlib.suppress(ConnectionError), socket.create_connection((HOST, port), 60) as to:
            to.sendall(b"nonsense\r\n\r\n")
            return to.recv(100)

    assert b"400" in wait_for(send_nonsense, 120)
    assert requests.get(f"http://{HOST}:{port}/healthz", timeout=30).ok
    process.terminate()
    assert process.wait(30) == 0


def test_an_unread_log_does_not_block_a_worker(start, store, kafka, full_pipe):
    flags = f"--kafka={kafka.address}", "--partitions=1", "--model=riskmetrics", "--metrics=0"
    process = start("worker", *flags, stderr=full_pipe[1])
    wait_for(store.setup, 120)
    process.terminate()
    assert process.wait(60) == 0


def test_the_log_says_how_many_of_its_lines_were_dropped(full_pipe):
    reader, writer = full_pipe
    program = """
from consumers import journal
from tailwatch.cli.standard_streams import queue_standard_error
queue_standard_error()
journal.log_to_standard_error(as_json=False)
for _ in range(10_000):
    journal.info("filler", "x" * 1000)
print(flush=True)
input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": writer}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        process.stdout.readline()
        kept = 0
        while not (dropped := re.search(rb"([\d,]+) lines of this log", line := reader.readline())):
            kept += b"xxx" in line
        process.communicate(b"\n")
    assert kept + int(dropped[1].replace(b",", b"")) == 10_000
