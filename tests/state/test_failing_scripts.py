"""Redis rolls no script back, so one that cannot finish must lose nothing."""

import contextlib
import re

import pytest

from monitor.errors import TailwatchError
from state import fleet_alerts
from state.alerting.delivery_state import Failure, Message
from state.alerting.leases import DeliveryLeases
from state.alerting.subscription import Subscription
from state.alerting.subscriptions import Subscriptions
from state.connection import connect
from state.keys import alerting_keys, failures_key, fleet_alerts_key, partition_keys
from state.lease import Checkpoint
from state.snapshot import SavedSeries
from state.store import Store

NAMESPACE = "tailwatch"
KEYS = [*partition_keys(NAMESPACE, 0), fleet_alerts_key(NAMESPACE)]


def checkpoint(offset):
    mark = b"%d" % offset
    series = {symbol: SavedSeries(mark, mark, mark) for symbol in "AB"}
    return Checkpoint(offset, offset, series, [b"a" + mark, b"b" + mark], {mark: mark}, mark)


def saving(store):
    lease = store.claim(0)
    lease.save(checkpoint(1))
    return lambda: lease.save(checkpoint(2))


def saving_for_the_first_time(store):
    lease = store.claim(0)
    return lambda: lease.save(checkpoint(1))


def firing(store):
    return lambda: fleet_alerts.fire(store, "unread", "Nobody reads", 1, ["A"])


def resolving(store):
    firing(store)()
    alert = fleet_alerts.firing(store)["unread"]
    return lambda: fleet_alerts.resolve(store, alert, "Read again")


def forgetting(store):
    lease = store.claim(0)
    lease.save(checkpoint(1))
    return lambda: lease.save(Checkpoint(2, 0, {}, pieces={"log::A": b"1"}, removed=["A"]))


@pytest.fixture(scope="module")
def server(server_class, tmp_path_factory):
    with server_class(tmp_path_factory.mktemp("scripts")) as server:
        yield server


@pytest.fixture
def admin_and_store(server):
    with connect(server.url) as admin:
        admin.execute_command("ACL", "SETUSER", "worker", "reset", "on", ">secret", "~*", "+@all")
        with connect(server.url.replace("//", "//worker@"), "secret") as client:
            admin.flushall()
            yield admin, Store(client, NAMESPACE)


@pytest.fixture(params=[saving, saving_for_the_first_time, firing, resolving, forgetting])
def trial(request, admin_and_store):
    return Trial(*admin_and_store, request.param)


class Trial:
    def __init__(self, admin, store, prepare):
        self.admin = admin
        self.store = store
        self.prepare = prepare
        write = self.begin()
        admin.config_resetstat()
        write()
        names = (re.sub(r"^cmdstat_", "", name) for name in admin.info("commandstats"))
        self.commands = [name for name in names if not name.startswith("config")]
        """Those that the write uses, as the server counted them."""
        self.expected = self.data()

    def begin(self):
        self.admin.flushall()
        return self.prepare(self.store)

    def data(self):
        """Without what is random: the lease, and the ids and times of alerts."""
        data = {}
        for key in KEYS:
            if (kind := self.admin.type(key)) == b"stream":
                data[key] = [_steady(fields[b"alert"]) for _, fields in self.admin.xrange(key)]
            elif kind == b"hash":
                fields = self.admin.hgetall(key).items()
                data[key] = {k: _steady(v) for k, v in fields if k not in _OF_THE_LEASE}
        return data

    def assert_survives(self, fault):
        """Gives whether the fault stopped the write."""
        write = self.begin()
        before = self.data()
        has_failed = False
        with fault:
            try:
                write()
            except TailwatchError:
                has_failed = True
        assert self.data() in (before, self.expected)
        if has_failed:
            write()
        assert self.data() == self.expected
        return has_failed

    @contextlib.contextmanager
    def rules(self, *rules):
        self.admin.execute_command("ACL", "SETUSER", "worker", *rules)
        try:
            yield
        finally:
            self.admin.execute_command("ACL", "SETUSER", "worker", "clearselectors", "+@all")

    @contextlib.contextmanager
    def wrong_type(self, key):
        dump = self.admin.dump(key)
        self.admin.set(key, "text")
        yield
        self.admin.delete(key)
        if dump:
            self.admin.restore(key, 0, dump)

    @contextlib.contextmanager
    def maxmemory(self, room):
        self.admin.config_set("maxmemory", self.admin.info("memory")["used_memory"] + room)
        try:
            yield
        finally:
            self.admin.config_set("maxmemory", 0)


_OF_THE_LEASE = b"owner", b"epoch", b"started"


def _steady(value):
    return re.sub(rb'"(id|time|resolves)":"[^"]*"', b"", value)


def test_a_denied_command_loses_nothing_and_doubles_nothing(trial):
    assert all(trial.assert_survives(trial.rules(f"-{command}")) for command in trial.commands)


def test_nor_does_a_command_that_is_denied_on_one_key(trial):
    failures = 0
    for command in trial.commands:
        for key in KEYS:
            others = " ".join(f"~{other}" for other in KEYS if other != key)
            fault = trial.rules(f"-{command}", f"({others} +{command})")
            failures += trial.assert_survives(fault)
    assert failures >= len(trial.commands)


def test_nor_does_a_key_of_the_wrong_type(trial):
    assert sum(trial.assert_survives(trial.wrong_type(key)) for key in KEYS) >= 2


def test_nor_does_a_lack_of_memory(trial):
    outcomes = [
        trial.assert_survives(trial.maxmemory(room)) for room in range(-90_000, 90_000, 3000)
    ]
    assert not outcomes[-1]
    assert outcomes[0] or trial.prepare not in (saving, saving_for_the_first_time)


SUBSCRIPTION = Subscription(url="https://example.com/hook", id="one", created="")


def test_a_subscription_that_is_half_added_is_not_listed(admin_and_store):
    admin, store = admin_and_store
    admin.execute_command("ACL", "SETUSER", "worker", "-hsetnx")
    with pytest.raises(TailwatchError):
        Subscriptions(store).add(SUBSCRIPTION)
    assert Subscriptions(store).all() == []


def test_nor_is_one_that_is_half_removed(admin_and_store):
    admin, store = admin_and_store
    Subscriptions(store).add(SUBSCRIPTION)
    admin.set(alerting_keys(NAMESPACE).owners, "text")
    with pytest.raises(TailwatchError):
        Subscriptions(store).remove(SUBSCRIPTION.id)
    assert Subscriptions(store).all() == []


def test_a_message_that_cannot_be_listed_as_failed_stays_in_the_outbox(admin_and_store):
    admin, store = admin_and_store
    Subscriptions(store).add(SUBSCRIPTION)
    leases = DeliveryLeases(store)
    lease = leases.claim(SUBSCRIPTION.id)
    lease.state.outbox.append(message := Message("message", [], 0, 0))
    lease.save()
    lease.state.outbox.clear()
    admin.set(failures_key(NAMESPACE, SUBSCRIPTION.id), "text")
    with pytest.raises(TailwatchError):
        lease.save(Failure(message.id, "", 1, "refused", []))
    assert leases.claim(SUBSCRIPTION.id).state.outbox == [message]
