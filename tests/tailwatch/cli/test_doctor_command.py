"""`tailwatch doctor` as a process, and the same checks in a starting `worker` and `run`."""

import json
import socket
from contextlib import closing

import pytest
import typer

from consumers.kafka.clients import connect
from tailwatch.cli.app import app
from tests.command import refusal, tailwatch
from tests.servers.ports import HOST, free_port
from tests.servers.rewriting_proxy import RewritingProxy
from tests.servers.valkey import Valkey


def levels(done):
    return {(one["check"], one["level"]) for one in json.loads(done.stdout)}


@pytest.fixture
def flags(real_kafka, client_name, redis_url, namespace):
    servers = f"--kafka={real_kafka.address}", f"--redis={redis_url}"
    return *servers, f"--client={client_name}", f"--namespace={namespace}"


def test_no_flag_of_a_worker_is_unknown():
    commands = typer.main.get_command(app).commands
    of_worker, of_doctor = ({one.name for one in commands[n].params} for n in ("worker", "doctor"))
    assert of_doctor == of_worker | {"as_json"}


def test_a_new_namespace_is_no_fault(flags):
    printed = tailwatch("doctor", *flags).stdout
    assert "Faults: 0. Warnings: 0." in printed
    assert "a worker can create what is missing" in printed


def test_a_compacted_topic_fails_the_doctor_and_the_worker_alike(flags, real_kafka, namespace):
    with closing(connect(real_kafka.address)) as client:
        client.ensure_topics({f"{namespace}.ticks": {"cleanup.policy": "compact"}}, 1)
    findings = json.loads(tailwatch("doctor", "--json", *flags, expect=1).stdout)
    (fault,) = (one for one in findings if one["level"] == "fault")
    assert f"{namespace}.ticks is compacted" in fault["message"]
    assert refusal("worker", *flags, expect=1) == f"tailwatch: {fault['message']}"


def test_servers_that_are_away_pass_no_check(client_name):
    with socket.create_server((HOST, 0)) as frozen:
        redis = f"--redis=redis://me:s3cret@{HOST}:{frozen.getsockname()[1]}?socket_timeout=600"
        kafka = f"--kafka={HOST}:{free_port()}", f"--client={client_name}"
        done = tailwatch("doctor", "--json", redis, *kafka, expect=1)
    assert levels(done) == {
        ("kafka.reach", "fault"),
        ("redis.reach", "fault"),
        ("kafka", "unchecked"),
        ("redis", "unchecked"),
    }
    assert "s3cret" not in done.stdout + done.stderr


def test_run_logs_warnings_and_refuses_faults(tmp_path):
    with Valkey(tmp_path, arguments=()) as server:
        with RewritingProxy(server.port, maxmemory=None, maxmemory_policy=None) as hosted:
            logged = tailwatch("run", f"--redis={hosted.url}").stderr
        assert "warning Redis does not report its maxmemory" in logged
        assert "warning Redis keeps no append-only file" in logged
        server.ask("ACL", "SETUSER", "default", "-xadd")
        assert "allow it `+xadd`" in refusal("run", f"--redis={server.url}", expect=1)


def test_an_old_redis_stops_only_the_commands_that_deliver_alerts(tmp_path):
    with Valkey(tmp_path) as server, RewritingProxy(server.port, redis_version="6.0.9") as old:
        for command in ("run", "serve"):
            flags = f"--redis={old.url}", f"--port={free_port()}"
            assert "upgrade it to 6.2" in refusal(command, *flags, expect=1)
        assert "upgrade it to 6.2" in tailwatch("status", f"--redis={old.url}").stderr
