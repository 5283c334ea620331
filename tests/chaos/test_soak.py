import pytest

ROUNDS = 10
TICKS_A_ROUND = 100_000


def redis_kilobytes(system):
    """The state, and apart from it the alert log, which grows until it is at its limit."""
    client, streams = system.store.client, [keys.alerts for keys in system.store.partitions()]
    alert_log = sum(client.memory_usage(stream, samples=0) or 0 for stream in streams)
    memory = client.info("memory")
    buffers = memory["mem_clients_normal"] + memory["mem_aof_buffer"]
    return (memory["used_memory"] - buffers - alert_log) / 1024, alert_log / 1024


@pytest.mark.chaos
def test_memory_is_flat_over_a_million_ticks(system, report):
    worker, sizes = system.worker(), []
    for _ in range(ROUNDS):
        system.feed.send(TICKS_A_ROUND)
        system.wait_for(lambda: system.saved("ticks") == system.feed.count)
        sizes.append((worker.resident_megabytes(), *redis_kilobytes(system)))
    system.assert_equals_replay(system.feed.sent)
    rss, state, alert_log = (
        [round(size) for size in column] for column in zip(*sizes, strict=True)
    )
    report(f"each {TICKS_A_ROUND:,} ticks: RSS {rss} MB, Redis {state} kB, log {alert_log} kB")
    assert rss[-1] < 1.1 * rss[1]
    assert state[-1] < 1.1 * state[1]
