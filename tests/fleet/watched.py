"""A worker as its operator sees it: by its probes, its metrics, its log and a subscription."""

import contextlib
import itertools
import json
import re
import threading
import time

import confluent_kafka
import requests
from confluent_kafka.admin import AdminClient, NewTopic

from state.connection import connect
from state.store import Store
from tests.command import running
from tests.servers.receiver import Receiver
from tests.serving import api_of
from tests.waiting import wait_for

SYMBOLS = "D", "B", "F"
"""Of three partitions, murmur2 puts each on the one with its index."""
PATIENCE_SECONDS = 120
_TOPICS = "ticks", "forecasts", "alerts", "rejected"


class Watched(contextlib.ExitStack):
    """One namespace, whose topics have three partitions."""

    def __init__(self, kafka, client_name, redis_url, namespace, folder):
        super().__init__()
        self.client_name = client_name
        self.namespace = f"{namespace}-{client_name}"
        self.ticks = f"{self.namespace}.ticks"
        self.admin = AdminClient({"bootstrap.servers": kafka.address, "log_level": 0})
        self._kafka = kafka
        self._folder = folder
        self._starts = itertools.count()
        self._flags = f"--redis={redis_url}", f"--namespace={self.namespace}"
        self._store = Store(self.enter_context(connect(redis_url)), self.namespace)
        self._session = self.enter_context(requests.Session())
        self._session.trust_env = False

    def create_topics(self, config=None, **replicas):
        """`replicas` has, for a topic, the brokers of each partition. By default all are on 1."""
        topics = [
            NewTopic(
                f"{self.namespace}.{name}",
                len(SYMBOLS),
                replica_assignment=replicas.get(name, [[1]] * len(SYMBOLS)),
                config={"message.timestamp.type": "LogAppendTime", **(config or {})},
            )
            for name in _TOPICS
        ]
        done(self.admin.create_topics(topics))

    def start_worker(self, *flags):
        command = (
            *("worker", f"--kafka={self._kafka.address}", f"--client={self.client_name}"),
            *("--model=riskmetrics", "--bar=1s", "--stale-after=never", "--stall-after=4s"),
            *("--metrics=0", "--log-format=json", *self._flags, *flags),
        )
        self._log = self._folder / f"{self.namespace}-{next(self._starts)}.log"
        self.worker = self.enter_context(running(*command, log=self._log))
        [listening] = wait_for(lambda: self.events("listening"), PATIENCE_SECONDS)
        self._address = listening["address"]

    def subscribe(self):
        self._receiver = self.enter_context(Receiver())
        log = self._folder / f"{self.namespace}-serve.log"
        api = self.enter_context(api_of("serve", *self._flags, log=log))
        api.subscribe(self._receiver.url, kinds=["data"], min_severity="critical", batch="0s")

    def producer(self, **properties):
        properties |= {"bootstrap.servers": self._kafka.address, "log_level": 0}
        return confluent_kafka.Producer(properties)

    def send(self, producer, partition, ago=0):
        symbol = SYMBOLS[partition]
        tick = {"symbol": symbol, "time": round(time.time() - ago, 3), "price": 100}
        producer.produce(self.ticks, json.dumps(tick), symbol, partition)

    def start_feed(self, pause=0.2, ago=(0, 0, 0)):
        """A tick for each partition after every pause. Gives a function that ends the feed."""
        stop = threading.Event()
        self.sent = 0

        def feed():
            producer = self.producer(**{"enable.idempotence": True, "linger.ms": 0})
            for self.sent in itertools.count(1):
                for partition, seconds in enumerate(ago):
                    self.send(producer, partition, seconds)
                if stop.wait(pause):
                    break
            producer.flush(10)

        def end():
            stop.set()
            thread.join()

        thread = threading.Thread(target=feed)
        thread.start()
        self.callback(end)
        return end

    def wait_for(self, condition):
        def is_met():
            assert self.worker.poll() is None
            time.sleep(0.1)
            return condition()

        is_met.__qualname__ = condition.__qualname__
        return wait_for(is_met, PATIENCE_SECONDS)

    def wait_for_progress(self, *partitions):
        """Until each has checkpointed two more bars."""
        goals = {number: self.saved(number, "bars") + 2 for number in partitions}
        self.wait_for(lambda: all(self.saved(n, "bars") >= goal for n, goal in goals.items()))

    def wait_until_ready(self):
        self.wait_for(lambda: not self.faults())

    def wait_for_fault(self, words):
        self.wait_for(lambda: words in self.faults())

    def wait_for_alert(self, cause, status="firing"):
        def delivered():
            return [
                one for one in self.alerts() if (one["cause"], one["status"]) == (cause, status)
            ]

        [alert] = self.wait_for(delivered)
        return alert

    def faults(self):
        """What `/readyz` says, unless it is 200."""
        answer = self._session.get(f"{self._address}/readyz", timeout=30)
        return "" if answer.ok else answer.text

    def gauge(self, name, partition):
        metrics = self._session.get(f"{self._address}/metrics", timeout=30).text
        found = re.search(rf'\ntailwatch_{name}{{partition="{partition}"}} (.*)', metrics)
        return found and float(found[1])

    def alerts(self):
        return self._receiver.alerts()

    def saved(self, partition, count):
        return (self._store.one_series(SYMBOLS[partition]) or {}).get(count, 0)

    def saved_offset(self, partition):
        return self._store.offset(partition)

    def events(self, name):
        *whole_lines, _ = self._log.read_text().split("\n")
        events = (json.loads(line) for line in whole_lines if line.startswith("{"))
        return [event for event in events if event["event"] == name]


def done(futures):
    for future in futures.values():
        future.result(60)
