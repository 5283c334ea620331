import os

import pytest

from consumers.queued_output import QueuedOutput
from tests.waiting import wait_for

LINES = [b"%099d\n" % number for number in range(5000)]


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as reader, os.fdopen(writing, "wb"):
        yield reader, writing


@pytest.mark.parametrize("is_blocking", [True, False])
def test_a_late_reader_gets_every_line_in_order(pipe, is_blocking):
    reader, descriptor = pipe
    os.set_blocking(descriptor, is_blocking)
    output = QueuedOutput(descriptor, capacity=1 << 20)
    for line in LINES:
        output.put(line)
    assert not output.drain(0)
    assert [reader.readline() for _ in LINES] == LINES
    assert output.drain(30)
    assert output.take_dropped() == 0


def test_lines_that_do_not_fit_are_counted(pipe):
    reader, descriptor = pipe
    output = QueuedOutput(descriptor, capacity=10_000)
    for line in LINES:
        output.put(line)
    dropped = output.take_dropped()
    assert dropped > 4000
    kept = [reader.readline() for _ in range(len(LINES) - dropped)]
    assert output.drain(30)
    output.put(b"again\n")
    assert set(kept) < set(LINES)
    assert reader.readline() == b"again\n"


def test_a_reader_that_has_gone_raises_nothing(pipe):
    reader, descriptor = pipe
    reader.close()
    output = QueuedOutput(descriptor, capacity=10_000)
    output.put(b"first\n")
    assert wait_for(lambda: output.failure) == "Broken pipe"
    output.put(b"second\n")
    assert output.take_dropped() == 2
