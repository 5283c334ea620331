"""What a Redis may have wrong, on real servers."""

import datetime
import re
import time
from pathlib import Path

import pytest
import redis

from consumers.checks.calendars import check_calendars
from consumers.checks.redis_server import EVERY_USE
from monitor.seasons.calendars import holidays_known_until
from monitor.settings import EngineSettings
from state.connection import connect, rights
from state.store import Store
from tests.consumers.checks.examining import checkup_of, said
from tests.servers.cluster import RedisCluster
from tests.servers.ports import HOST, free_port
from tests.servers.rewriting_proxy import RewritingProxy
from tests.servers.valkey import Valkey
from tests.state.connection.test_secured_redis import PASSWORD, documented_rule

SERVE = "`serve` and `run`, subscriptions, silences and `explain`"
STATE = "`tailwatch state`"


@pytest.fixture
def server(server_class, tmp_path):
    with server_class(tmp_path) as server:
        yield server


def findings_at(url, password=None, **terms):
    with connect(url, password) as client:
        store = Store(client, "tailwatch")
        return list(checkup_of(store, **terms).without_kafka(store, EVERY_USE))


def findings_of_user(server, *rule):
    server.ask("ACL", "SETUSER", rule[0], "reset", *rule[1:])
    return findings_at(f"redis://worker@{HOST}:{server.port}", PASSWORD)


def commands_in(rule):
    return {word[1:] for word in rule if word.startswith("+")}


def names_of(commands):
    return {command.split()[0] for command in commands}


def test_a_sound_server_with_the_documented_rule_has_no_complaint_and_no_new_key(server):
    findings = findings_of_user(server, *documented_rule(SERVE, STATE))
    assert {one.level for one in findings} == {"ok"}
    assert server.ask("DBSIZE") == 0


def test_no_missing_command_is_overlooked(server):
    whole = documented_rule(SERVE, STATE)
    for name in commands_in(whole) - {"ping"}:
        level = "fault" if name in commands_in(documented_rule()) else "warning"
        findings = findings_of_user(server, *whole, f"-{name}")
        assert f"allow it `+{name}` " in said(findings, level, "redis.rights")[0]


def test_rights_to_another_namespace_are_not_enough(server):
    findings = findings_of_user(server, *documented_rule(), "resetkeys", "~other:*")
    assert "on the keys `~tailwatch:*`" in said(findings, "fault")[0]


def test_the_checked_commands_are_those_of_the_manual():
    of_workers = commands_in(documented_rule())
    assert names_of(rights.WORKER_COMMANDS) == of_workers
    for purpose, commands in (
        (SERVE, rights.SERVE_COMMANDS),
        (STATE, rights.STATE_COMMANDS),
        ("A cluster", rights.CLUSTER_COMMANDS),
    ):
        assert names_of(commands) == commands_in(documented_rule(purpose)) - of_workers


def test_the_source_sends_no_command_that_is_not_checked():
    root = Path(__file__).parents[3]
    files = [
        *root.glob("state/**/*.py"),
        *root.glob("state/*.lua"),
        *root.glob("consumers/**/*.py"),
    ]
    source = "".join(path.read_text("utf-8") for path in files)
    called = re.findall(r"client\.([a-z]+)(?:_iter)?\(", source)
    sent = {name for name in called if hasattr(redis.commands.CoreCommands, name)}
    sent |= {name.lower() for name in re.findall(r"redis\.p?call\('(\w+)'", source)}
    checked = names_of(rights.WORKER_COMMANDS + rights.SERVE_COMMANDS + rights.STATE_COMMANDS)
    assert sent - checked == {"shutdown"}  # Of the embedded store.


def test_one_node_of_a_cluster_with_a_narrower_rule_is_not_overlooked(tmp_path):
    with RedisCluster(tmp_path, Valkey) as cluster:
        assert not said(findings_at(cluster.url), "fault")
        cluster.nodes[-1].ask("ACL", "SETUSER", "default", "-xadd")
        assert "`+xadd`" in said(findings_at(cluster.url), "fault")[0]


@pytest.mark.parametrize(
    ("command", "level", "words"),
    [
        ("CONFIG SET maxmemory 50mb maxmemory-policy allkeys-lru", "fault", "set it to noeviction"),
        ("CONFIG SET appendonly no", "warning", "set appendonly yes"),
        (f"REPLICAOF {HOST} {{unused}}", "fault", "is a replica"),
    ],
)
def test_an_unsafe_server_is_named(server, command, level, words):
    server.ask(*command.format(unused=free_port()).split())
    (message,) = said(findings_at(server.url), level)
    assert words in message


@pytest.mark.parametrize(
    ("hidden", "level", "words"),
    [
        (["maxmemory", "maxmemory_policy"], "warning", "may evict"),
        (["maxmemory"], "warning", "may evict"),
        (["aof_enabled"], "unchecked", "append-only"),
        (["redis_version"], "unchecked", "6.2 or later"),
        (["server_time_usec"], "unchecked", "its time"),
    ],
)
def test_a_server_that_keeps_quiet_does_not_pass(server, hidden, level, words):
    server.ask("CONFIG", "SET", "maxmemory-policy", "allkeys-lru")
    with RewritingProxy(server.port, **dict.fromkeys(hidden)) as hosted:
        (message,) = said(findings_at(hosted.url), level)
    assert words in message


def test_an_old_server_is_a_fault_that_stops_no_worker(server):
    with RewritingProxy(server.port, redis_version="6.0.9") as old:
        (fault,) = (one for one in findings_at(old.url) if one.level != "ok")
    assert re.search(r"is version 6\.0\.9.* 6\.2 or later", fault.message)
    assert (fault.level, fault.refusal) == ("fault", None)


def test_an_answer_that_is_not_understood_stops_no_start(server):
    with RewritingProxy(server.port, server_time_usec="soon") as odd, connect(odd.url) as client:
        store = Store(client, "tailwatch")
        checkup_of(store).before_run(store)
        assert "not understood" in said(findings_at(odd.url), "unchecked", "redis.clock")[0]


@pytest.mark.parametrize(
    ("error", "level", "words"),
    [(30, "warning", "30 s ahead of Redis"), (-3600, "fault", "3,600 s behind Redis")],
)
def test_a_wrong_clock_is_named_but_stops_no_start(store, error, level, words):
    checkup = checkup_of(store, lambda: time.time() + error)
    assert words in said(checkup.without_kafka(store, {}), level, "redis.clock")[0]
    checkup.before_run(store)


def test_a_calendar_near_its_end_is_named():
    settings = EngineSettings(calendar="XNYS", calendars=(("*.SS", "XSHG"), ("?", "NOWHERE")))
    end = holidays_known_until("XSHG")
    for days_left, levels in ((200, ["ok"]), (10, ["warning"]), (-10, ["warning"])):
        findings = list(check_calendars(settings, end - datetime.timedelta(days_left)))
        assert [one.level for one in findings] == ["fault", "ok", *levels]
        assert str(end) in findings[-1].message
