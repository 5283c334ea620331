"""Each state that a real server passes through, and what a checkpoint is told meanwhile."""

import signal
import socket

import pytest
import redis

from monitor.errors import TailwatchError, Unreachable
from state.connection import connect, eviction_policy, explained
from state.store import Store
from tests.servers.ports import HOST, free_port
from tests.state.stored_work import checkpoint, is_unreachable
from tests.waiting import wait_for


@pytest.fixture
def server(server_class, tmp_path):
    with server_class(tmp_path, arguments=("--enable-debug-command", "yes")) as server:
        yield server


@pytest.fixture
def client(server):
    with connect(server.url) as client:
        yield client


@pytest.fixture
def lease(client):
    lease = Store(client, "tailwatch").claim(0)
    lease.save(checkpoint(1))
    return lease


def assert_waits(lease, words):
    with pytest.raises(Unreachable, match=words):
        lease.save(checkpoint(2))


def assert_carries_on(lease):
    wait_for(lambda: not is_unreachable(lambda: lease.save(checkpoint(2))))
    assert lease.load().offset == 2


@pytest.mark.parametrize(
    ("setting", "words"),
    [("maxmemory", "out of memory"), ("min-replicas-to-write", "few replicas")],
)
def test_write_refused_inside_a_script_is_not_fatal(server, lease, setting, words):
    server.ask("CONFIG", "SET", setting, 1)
    assert_waits(lease, words)
    server.ask("CONFIG", "SET", setting, 0)
    assert_carries_on(lease)


@pytest.mark.parametrize(("serves", "words"), [("yes", "read-only"), ("no", "lost its primary")])
def test_demotion_is_not_fatal_and_ends_the_connection(server, client, lease, serves, words):
    before = client.client_id()
    server.ask("CONFIG", "SET", "replica-serve-stale-data", serves)
    server.ask("REPLICAOF", HOST, free_port())
    assert_waits(lease, words)
    server.ask("REPLICAOF", "NO", "ONE")
    assert_carries_on(lease)
    assert client.client_id() != before


def test_failing_disk_is_not_fatal(server, lease):
    (server.folder / "dump.rdb").mkdir()
    server.ask("CONFIG", "SET", "save", "3600 1")
    server.ask("BGSAVE")
    wait_for(lambda: server.ask("INFO")["rdb_last_bgsave_status"] == "err")
    assert_waits(lease, "its disk")
    server.ask("CONFIG", "SET", "save", "")
    assert_carries_on(lease)


def test_slow_script_of_another_client_is_not_fatal(server, client, lease):
    def ping():
        with explained(client):
            client.ping()

    server.ask("CONFIG", "SET", "busy-reply-threshold", 10)
    with socket.create_connection((HOST, server.port)) as other:
        other.sendall(b'EVAL "while true do end" 0\r\n')
        wait_for(lambda: is_unreachable(ping))
        assert_waits(lease, "slow script")
        server.ask("SCRIPT", "KILL")
    assert_carries_on(lease)


def test_server_that_is_loading_is_not_fatal(server, lease):
    server.ask("DEBUG", "POPULATE", 2000, "filler", 2000)
    server.ask("CONFIG", "SET", "rdbcompression", "no")
    server.ask("SAVE")
    server.kill()
    assert_waits(lease, "cannot reach")
    server.arguments = (
        "--key-load-delay",
        "50000",
        "--loading-process-events-interval-bytes",
        "1024",
    )
    server.ready_line = "Loading RDB"
    server.start()
    assert_waits(lease, "still loading")
    server.ask("CONFIG", "SET", "key-load-delay", 0)
    assert_carries_on(lease)


def test_frozen_server_is_not_fatal(server):
    with connect(f"{server.url}?socket_timeout=0.2") as client:
        lease = Store(client, "tailwatch").claim(0)
        server.process.send_signal(signal.SIGSTOP)
        assert_waits(lease, "cannot reach")
        server.process.send_signal(signal.SIGCONT)
        assert_carries_on(lease)


def test_redis_6_wording_of_a_script_error_is_not_fatal(store):
    reply = "Error running script (call to f_1): @user_script:15: @user_script: 15: -OOM command"
    with pytest.raises(Unreachable, match="out of memory"), explained(store.client):
        raise redis.ResponseError(reply)


def test_other_error_is_not_waited_out_and_echoes_no_argument(client):
    with pytest.raises(TailwatchError, match="unknown command") as caught, explained(client):
        client.execute_command("LOGIN", "hunter2")
    assert type(caught.value) is TailwatchError
    assert "hunter2" not in str(caught.value)


def test_only_a_policy_that_can_take_our_keys_is_reported(server, client):
    server.ask("ACL", "SETUSER", "limited", "on", ">word", "+ping", "+info")
    with connect(server.url.replace("//", "//limited@"), "word") as limited:
        for limit, policy, reported in [
            ("0", "allkeys-lru", None),
            ("1gb", "volatile-lru", None),
            ("1gb", "noeviction", None),
            ("1gb", "allkeys-lfu", "allkeys-lfu"),
        ]:
            server.ask("CONFIG", "SET", "maxmemory", limit, "maxmemory-policy", policy)
            assert eviction_policy(limited) == reported
