"""Redis forgets its latest checkpoints, or everything. Kafka still has the ticks."""

import pytest

from tests.fleet.system import BRISK
from tests.servers.sentinel import SentinelSet


def saved_offsets(system):
    return [system.saved_offset(number) for number in system.partitions]


def rebuilt_partitions(events):
    return {event["partition"] for event in events if event["offset"] == 0}


@pytest.mark.parametrize("primary", ["killed", pytest.param("left up", marks=pytest.mark.chaos)])
def test_failover_that_loses_the_latest_writes(system_on, server_class, tmp_path, primary, report):
    with (
        SentinelSet(tmp_path, server_class) as servers,
        system_on(servers.url) as system,
        system.under_load(),
    ):
        system.worker(*BRISK)
        system.wait_for_progress()
        servers.cut_replication()
        system.wait_for_progress()
        written = saved_offsets(system)
        system.look_at(servers.replica.url)
        lost = [was - now for was, now in zip(written, saved_offsets(system), strict=True)]
        assert min(lost) > 0
        if primary == "killed":
            servers.primary.kill()
        servers.fail_over()
    report(f"checkpoints of at least {sum(lost):,} records lost")


def test_redis_wiped_under_a_live_worker(system, server):
    with system.under_load():
        worker = system.worker(*BRISK)
        system.wait_for_progress()
        at_first_start = len(worker.events("rebuilding"))
        server.ask("FLUSHALL")
    assert worker.has_logged("refused", "Redis has lost its state")
    rebuilt = rebuilt_partitions(worker.events("rebuilding")[at_first_start:])
    assert rebuilt == set(system.partitions)


@pytest.mark.chaos
def test_redis_wiped_while_no_worker_runs(system, server):
    with system.under_load():
        first = system.worker(*BRISK)
        system.wait_for_progress()
        assert first.stop() == 0
        server.ask("FLUSHALL")
        second = system.worker(*BRISK)
    assert rebuilt_partitions(second.events("rebuilding")) == set(system.partitions)
