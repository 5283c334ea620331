"""Redis away, full, or silent about a write. The same worker carries on afterwards."""

import contextlib
import time

import pytest

from tests.chaos.lossy_proxy import LossyProxy
from tests.fleet.system import BRISK

FLOOD_TICKS = 100_000


@contextlib.contextmanager
def killed(server):
    server.kill()
    yield "cannot reach Redis"
    server.start()


@contextlib.contextmanager
def out_of_memory(server):
    server.ask("CONFIG", "SET", "maxmemory", 1)
    yield "out of memory"
    server.ask("CONFIG", "SET", "maxmemory", 0)


@pytest.mark.parametrize("outage", [killed, out_of_memory])
def test_worker_waits_out_redis(system, server, outage):
    with system.under_load():
        worker = system.worker(*BRISK)
        system.wait_for_progress()
        with outage(server) as words:
            system.wait_for(lambda: worker.has_logged("outage", words))
        system.wait_for(lambda: worker.events("outage", "ready")[-1]["event"] == "ready")


@pytest.mark.chaos
@pytest.mark.parametrize("outage", [killed, out_of_memory])
def test_waiting_worker_does_not_hoard_the_ticks_that_arrive(system, server, outage, report):
    with system.under_load():
        worker = system.worker(*BRISK)
        system.wait_for_progress()
        sizes = [worker.resident_megabytes()]
        with outage(server) as words:
            system.wait_for(lambda: worker.has_logged("outage", words))
            for _ in range(4):
                system.feed.send(FLOOD_TICKS)
                time.sleep(3)  # Time to fetch them, of which a waiting worker gives no sign.
                sizes.append(worker.resident_megabytes())
    report(f"RSS before, and after each {FLOOD_TICKS:,} ticks: {list(map(round, sizes))} MB")
    assert sizes[-1] < 1.1 * sizes[1]


@pytest.mark.parametrize(
    ("replies", "is_outage"), [(1, False), pytest.param(3, True, marks=pytest.mark.chaos)]
)
def test_connection_dropped_between_a_write_and_its_reply(system, server, replies, is_outage):
    """redis-py sends the checkpoint again after one loss, and gives up after three."""
    with LossyProxy(server.port) as proxy, system.under_load():
        worker = system.worker(*BRISK, f"--redis={proxy.url}")
        system.wait_for_progress()
        proxy.replies_to_lose = replies
        system.wait_for(lambda: proxy.replies_to_lose == 0)
    assert worker.has_logged("outage", "Redis") == is_outage
    assert not worker.has_logged("refused")
