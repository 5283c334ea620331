import contextlib
import time

import pytest

from consumers.kafka.clients import CLIENT_NAMES
from tests.fleet.feed import SYMBOLS
from tests.fleet.system import BRISK, System
from tests.servers.apache_kafka import ApacheKafka


@pytest.fixture
def broker(java, tmp_path):
    with ApacheKafka(tmp_path / "kafka") as broker:
        yield broker


@pytest.fixture
def systems(broker, redis_url, namespace, tmp_path):
    """One for each client, so that both sit through the same slow restart."""
    with contextlib.ExitStack() as stack:
        yield [
            stack.enter_context(System(broker, name, redis_url, f"{namespace}-{name}", tmp_path))
            for name in CLIENT_NAMES
        ]


def wait_for_outage(system):
    [worker] = system.workers
    system.wait_for(lambda: worker.has_logged("outage", "Kafka"))


@pytest.mark.chaos
@pytest.mark.parametrize("end", ["kill", "stop"])
def test_workers_wait_out_a_broker_restart(broker, systems, end, report):
    with contextlib.ExitStack() as loads:
        for system in systems:
            loads.enter_context(system.under_load())
            system.worker(*BRISK)
            system.wait_for_progress()
        workers = [system.workers[0] for system in systems]
        before = [round(worker.resident_megabytes()) for worker in workers]
        getattr(broker, end)()
        try:
            for system in systems:
                wait_for_outage(system)
            waiting = [round(worker.resident_megabytes()) for worker in workers]
        finally:
            broker.start()  # Or the feeds would wait for it.
        back = time.monotonic()
        for system in systems:
            system.wait_for_progress()
        seconds = time.monotonic() - back
    assert all(system.markers() > len(SYMBOLS) for system in systems)
    report(f"both caught up {seconds:.1f} s after its return; RSS {before}, then {waiting} MB")
