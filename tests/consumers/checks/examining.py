"""The checks as `doctor` runs them, and the ACLs as the manual lists them."""

import functools
import re
import time
from contextlib import closing
from pathlib import Path

from consumers.checks.checkup import Checkup, Kafka
from consumers.kafka.clients import connect, inspect
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from tailwatch.settings.portfolios import portfolios

DESK = portfolios({"desk": {"positions": {"A": 1}}})
MANUAL = (Path(__file__).parents[3] / "docs" / "connections.md").read_text("utf-8")
WORKER = "`worker`"
PORTFOLIOS = "A worker with portfolios"
DAYS = "A worker that gives days"
PRODUCERS = "`publish`, `feed`, `serve --kafka`"
CHECKS = (
    "Topic settings and the clock",
    "A group that was never joined",
    "The offsets topic's replication",
)


def checkup_of(store, clock=time.time, **settings):
    return Checkup(store.namespace, EngineSettings(**settings), Timings(), clock)


def with_kafka(act, address, client_name, options=(), **terms):
    arguments = address, client_name, dict(options)
    with closing(connect(*arguments)) as client:
        return act(Kafka(client, functools.partial(inspect, *arguments), 2, **terms))


def kafka_findings(store, *arguments, checkup=None, **terms):
    checkup = checkup or checkup_of(store)
    return with_kafka(lambda kafka: list(checkup.with_kafka(store, kafka)), *arguments, **terms)


def start_worker(store, *arguments, **terms):
    with_kafka(functools.partial(checkup_of(store).before_worker, store), *arguments, **terms)


def said(findings, level, check=""):
    return [one.message for one in findings if one.level == level and one.check.startswith(check)]


def documented_acls(namespace, *purposes):
    return {
        (kind, name.replace("tailwatch", namespace), operation)
        for purpose in purposes
        for kind, names, operations in re.findall(
            rf"^\| {purpose} \| (\w+) \| (.+) \| (.+) \|$", MANUAL, re.MULTILINE
        )
        for name in re.findall("`(.+?)`", names)
        for operation in operations.split(", ")
    }
