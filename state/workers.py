"""What each worker last said of itself. Every function blocks on Redis."""

import time
from typing import Any, Literal

import msgspec

from state.alerting.stored import packed, unpacked
from state.connection import explained
from state.keys import workers_key
from state.store import Store

REPORT_SECONDS = 2
_SILENT_SECONDS = 10
_FORGOTTEN_SECONDS = 600


class PartitionReport(msgspec.Struct):
    partition: int
    lag: int
    series: int
    checkpoint_age: float


class Report(msgspec.Struct):
    time: float
    faults: list[str]
    partitions: list[PartitionReport]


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


def _workers(store: Store) -> list[Worker]:
    with explained(store.client):
        stored: Any = store.client.hgetall(workers_key(store.namespace))
    return [_worker_of(name.decode(), stored[name]) for name in sorted(stored)]


def _worker_of(name: str, stored: bytes) -> Worker:
    news = unpacked(stored, Report, f"the report of worker {name}")
    age = round(max(time.time() - news.time, 0), 1)
    if age > _SILENT_SECONDS:
        return Worker(name, age, "silent", news.faults, news.partitions)
    return Worker(name, age, "not ready" if news.faults else "ready", news.faults, news.partitions)
