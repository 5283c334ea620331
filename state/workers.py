"""What each worker last said of itself. Every function blocks on Redis."""

import time
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import msgspec

from state.alerting.stored import packed, unpacked
from state.connection import explained
from state.keys import workers_key
from state.setup import Setup
from state.store import Store

REPORT_SECONDS = 2
SILENT_SECONDS = 10
_FORGOTTEN_SECONDS = 600

STARTING = "starting"
"""A worker's fault until it has first heard from both servers."""


Cause = Literal[
    "unread", "open_transaction", "no_leader", "too_few_replicas", "no_coordinator", "lagging"
]
"""Of the `data` alert that a fault raises. `unread` is for all that have no name of their own."""


class Fault(msgspec.Struct, frozen=True):
    cause: Cause
    message: str


class PartitionReport(msgspec.Struct):
    """`lag_seconds` is how long the oldest unread record has waited."""

    partition: int
    lag: int
    series: int
    checkpoint_age: float
    lag_seconds: float = 0
    fault: Fault | None = None


class Report(msgspec.Struct):
    time: float
    faults: list[str]
    """All of them, in words."""
    partitions: list[PartitionReport]
    group_fault: Fault | None = None
    """Why it cannot be given partitions."""

    def partitions_read(self) -> list[int]:
        return [one.partition for one in self.partitions if not one.fault]


class Worker(msgspec.Struct):
    name: str
    age: float
    state: Literal["ready", "not ready", "silent"]
    faults: list[str]
    partitions: list[PartitionReport]


class Fleet(msgspec.Struct):
    """`age` is the seconds since a worker reported. No living one holds an `unserved` partition."""

    workers: list[Worker]
    unserved: list[int]
    rejected: int


def report(store: Store, name: str, news: Report) -> None:
    with explained(store.client):
        store.client.hset(workers_key(store.namespace), name, packed(news))


def withdraw(store: Store, *names: str) -> None:
    with explained(store.client):
        store.client.hdel(workers_key(store.namespace), *names)


def forget_the_dead(store: Store) -> None:
    if dead := [one.name for one in _workers(store) if one.age > _FORGOTTEN_SECONDS]:
        withdraw(store, *dead)


def fleet(store: Store) -> Fleet:
    workers = [one for one in _workers(store) if one.age <= _FORGOTTEN_SECONDS]
    served = {p.partition for one in workers if one.state != "silent" for p in one.partitions}
    unserved = sorted(set(range(len(store.partitions()))) - served)
    return Fleet(workers, unserved, store.rejected())


def reports(store: Store) -> dict[str, Report]:
    """By worker, living or not."""
    with explained(store.client):
        stored: Any = store.client.hgetall(workers_key(store.namespace))
    return {
        name.decode(): unpacked(stored[name], Report, f"the report of worker {name.decode()}")
        for name in sorted(stored)
    }


def living(store: Store) -> dict[str, Report]:
    oldest = time.time() - SILENT_SECONDS
    return {name: news for name, news in reports(store).items() if news.time >= oldest}


def named_faults(numbers: Iterable[int], alive: Mapping[str, Report]) -> dict[int, Fault]:
    """For those of these unread partitions whose cause a living worker can name."""
    named = {
        one.partition: one.fault
        for news in alive.values()
        for one in news.partitions
        if one.fault and one.fault.cause != "unread"
    }
    of_group = next((news.group_fault for news in alive.values() if news.group_fault), None)
    return {number: fault for number in numbers if (fault := named.get(number, of_group))}


def why_unread(numbers: Iterable[int], setup: Setup | None, alive: Mapping[str, Report]) -> str:
    """Why none of these living workers reads these partitions, and what to do."""
    if not alive:
        if not (setup and setup.numbers):
            return "no worker has started there. Start `tailwatch worker`, or check --namespace"
        if setup.command == "run":
            return "`tailwatch run` is not running. Start it, and see its log for why it ended"
        return "no worker is running. Start `tailwatch worker`, and see its log for why it ended"
    wanted = set(numbers)
    if named := named_faults(wanted, alive):
        return named[min(named)].message
    holders = {
        name: news
        for name, news in alive.items()
        if not wanted.isdisjoint(one.partition for one in news.partitions)
    }
    for name, news in (holders or alive).items():
        if news.faults:
            faults = "; ".join(news.faults[:3])
            return f"worker {name} reports: {faults}. See its log, and restart it if it is stuck"
    return "Kafka has assigned no living worker. Check the workers' logs and the consumer group"


def _workers(store: Store) -> list[Worker]:
    return [_worker_of(name, news) for name, news in reports(store).items()]


def _worker_of(name: str, news: Report) -> Worker:
    age = round(max(time.time() - news.time, 0), 1)
    if age > SILENT_SECONDS:
        return Worker(name, age, "silent", news.faults, news.partitions)
    return Worker(name, age, "not ready" if news.faults else "ready", news.faults, news.partitions)
