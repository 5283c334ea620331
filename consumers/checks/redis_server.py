"""Is this Redis fit to hold the state?"""

from collections.abc import Iterator, Mapping, Sequence

import redis

from consumers.checks.findings import Check, Finding
from state.connection import Redis, rights
from state.connection.eviction import eviction_fault, hides_eviction
from state.connection.reports import primaries_reports
from state.connection.version import LEAST_VERSION, version_fault
from state.store import Store

VERSION = Check("redis.version")
ROLE = Check("redis.role")
RIGHTS = Check("redis.rights")
EVICTION = Check("redis.eviction")
PERSISTENCE = Check("redis.persistence")

Uses = Mapping[str, Sequence[str]]
"""Redis commands by what they are for."""
SERVING: Uses = {"serving the API and delivering alerts": rights.SERVE_COMMANDS}
EVERY_USE: Uses = {**SERVING, "`tailwatch state`": rights.STATE_COMMANDS}


def check_redis(store: Store, other_uses: Uses) -> Iterator[Finding]:
    """Rights that monitoring lacks are a fault; those that `other_uses` lack, a warning."""
    client = store.client
    yield from VERSION.run(_version(client))
    yield from ROLE.run(_role(client), "Redis is a primary")
    yield from RIGHTS.run(_rights(store, other_uses), "this user may send every command needed")
    yield from EVICTION.run(_eviction(client), "Redis will not evict the state")
    yield from PERSISTENCE.run(_persistence(client), "Redis keeps an append-only file")


def _version(client: Redis) -> Iterator[Finding]:
    report = primaries_reports(client, "server")[0]
    if fault := version_fault(client):
        yield VERSION.logged_fault(fault)  # A worker's alerts still reach Kafka.
    elif "redis_version" not in report:
        yield VERSION.unchecked(
            f"Redis does not give its version; make sure that it is {LEAST_VERSION} or later"
        )
    elif "valkey_version" in report:
        yield VERSION.ok(f"Valkey {report['valkey_version']}")
    else:
        yield VERSION.ok(f"Redis {report['redis_version']}")


def _role(client: Redis) -> Iterator[Finding]:
    roles = {report.get("role") for report in primaries_reports(client, "replication")}
    if roles & {"slave", "replica"}:
        yield ROLE.logged_fault(
            "Redis is a replica; unless a failover is under way, name the primary"
        )
    elif None in roles:
        yield ROLE.unchecked("Redis does not say whether it is a primary")


def _rights(store: Store, other_uses: Uses) -> Iterator[Finding]:
    def advice(denied: Sequence[str]) -> str:
        rules = " ".join(f"+{name}" for name in denied)
        return f"allow it `{rules}` on the keys `~{store.namespace}:*`"

    denied = rights.denied_commands(store.client, store.namespace, rights.WORKER_COMMANDS)
    if denied is None:
        yield RIGHTS.unchecked(
            "this Redis cannot say what a user may do, as version 7 can; "
            "compare its ACL with docs/connections.md"
        )
        return
    if denied:
        yield RIGHTS.fault(f"Redis does not allow this user enough to monitor; {advice(denied)}")
        if "eval" in denied:
            yield RIGHTS.unchecked("the other commands cannot be checked without `+eval`")
            return
    if isinstance(store.client, redis.RedisCluster):
        other_uses = {**other_uses, "following keys between nodes": rights.CLUSTER_COMMANDS}
    for use, commands in other_uses.items():
        if denied := rights.denied_commands(store.client, store.namespace, commands):
            yield RIGHTS.warning(
                f"Redis does not allow this user enough for {use}; for that, {advice(denied)}"
            )


def _eviction(client: Redis) -> Iterator[Finding]:
    if fault := eviction_fault(client):
        yield EVICTION.fault(fault)
    elif hides_eviction(client):
        yield EVICTION.warning(
            "Redis does not report its maxmemory and maxmemory-policy, so it may evict the state; "
            "make sure with its provider that the policy is noeviction"
        )


def _persistence(client: Redis) -> Iterator[Finding]:
    reports = primaries_reports(client, "persistence")
    if any(report.get("aof_enabled") == 0 for report in reports):
        yield PERSISTENCE.warning(
            "Redis keeps no append-only file, so a restart loses all since its last snapshot, "
            "subscriptions too; set appendonly yes"
        )
    elif any(report.get("aof_last_write_status") == "err" for report in reports):
        yield PERSISTENCE.logged_fault("Redis cannot write its append-only file; check its disk")
    elif any("aof_enabled" not in report for report in reports):
        yield PERSISTENCE.unchecked(
            "Redis does not say whether it keeps an append-only file; ask its provider"
        )
