import msgspec
import pytest

from monitor.alerts.alert import Alert
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from monitor.times import DAY
from state import snapshot
from state.alert_log import AlertReader
from state.keys import partition_keys, setup_key
from state.lease import Checkpoint, LeaseLost
from state.setup import Setup
from state.snapshot import SavedSeries

SETUP = Setup.of("worker", 2, EngineSettings())


@pytest.fixture(autouse=True)
def _registered(store):
    store.register(SETUP)


def checkpoint(offset, *alert_ids, learned=b"learned", symbol="A"):
    alerts = [Alert(id, "breach", symbol, "", "info", "firing", "") for id in alert_ids]
    series = {symbol: SavedSeries(b"bar%d" % offset, learned, b'{"offset":%d}' % offset)}
    return Checkpoint(offset, 0, series, [msgspec.json.encode(alert) for alert in alerts])


def ids(alerts):
    return [alert.id for alert in alerts]


def test_the_next_owner_gets_state_and_offset_together(store):
    first = store.claim(0)
    assert (first.offset, first.load().series) == (None, {})
    first.save(checkpoint(5))
    first.save(checkpoint(9, learned=None))
    second = store.claim(0)
    assert (second.offset, second.load().series) == (
        9,
        {"A": (b"bar9", b"learned", b'{"offset":9}')},
    )
    assert store.series() == [store.one_series("A")] == [{"offset": 9}]


def test_former_owner_cannot_checkpoint(store):
    former, current = store.claim(0), store.claim(0)
    with pytest.raises(LeaseLost, match="taken it over"):
        former.save(checkpoint(5, "x"))
    assert (current.load().series, AlertReader(store).unread()) == ({}, [])


def test_former_owner_cannot_load(store):
    former, _ = store.claim(0), store.claim(0)
    with pytest.raises(LeaseLost):
        former.load()


def test_a_write_repeated_after_a_lost_reply_logs_its_alerts_once(store, monkeypatch):
    lease, evalsha = store.claim(0), store.client.evalsha
    monkeypatch.setattr(store.client, "evalsha", lambda *call: evalsha(*call) and evalsha(*call))
    lease.save(checkpoint(5, "x"))
    lease.save(checkpoint(6, "y"))
    assert ids(AlertReader(store).unread()) == ["x", "y"]


def test_changes_never_land_on_a_checkpoint_that_redis_rolled_back_to(store):
    lease, progress = store.claim(0), partition_keys(store.namespace, 0).progress
    lease.save(checkpoint(5))
    earlier = store.client.hgetall(progress)
    lease.save(checkpoint(6))
    store.client.hset(progress, mapping=earlier)
    with pytest.raises(LeaseLost, match="lost its latest"):
        lease.save(checkpoint(7))


def test_a_checkpoint_of_many_series_fits_one_script(store):
    series = {f"S{n}": SavedSeries(b"b", b"l", b"{}") for n in range(12_000)}
    store.claim(0).save(Checkpoint(1, 0, series, []))
    assert len(store.claim(0).load().series) == 12_000


def test_the_log_is_followed_across_partitions_without_gap_or_repeat(store):
    zero, one, log = store.claim(0), store.claim(1), AlertReader(store)
    zero.save(checkpoint(1, "a", "b", "c"))
    assert ids(log.latest(2)) == ["b", "c"]
    one.save(checkpoint(1, "d", symbol="B"))
    zero.save(checkpoint(2, "e"))
    assert sorted(ids(log.unread())) == ["d", "e"]
    assert log.unread() == AlertReader(store).latest(0) == []


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (Setup.of("worker", 2, EngineSettings(DAY)), "--bar 1m, not 1d"),
        (Setup.of("worker", 2, EngineSettings(model="ssa")), "--model ensemble, not ssa"),
        (Setup.of("worker", 3, EngineSettings()), "has 3 partitions, not 2"),
        (Setup.of("run", 1, EngineSettings()), "belongs to `tailwatch worker`"),
    ],
)
def test_settings_that_do_not_fit_the_state_are_refused(store, other, message):
    with pytest.raises(TailwatchError, match=message):
        store.register(other)
    assert store.setup() == SETUP


@pytest.mark.parametrize(("stored", "message"), [('{"version": 99}', "upgrade"), ("{", "corrupt")])
def test_an_unreadable_setup_is_refused(store, stored, message):
    store.client.set(setup_key(store.namespace), stored)
    with pytest.raises(TailwatchError, match=message):
        store.register(SETUP)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:5], "cut short"),
        (lambda data: data[:-1] + b"!", "corrupt"),
        (lambda data: b"\x63" + data[1:], "format 99.*upgrade"),
    ],
)
def test_a_damaged_snapshot_is_refused(damage, message):
    packed = snapshot.pack(b"record", b"settings")
    assert snapshot.unpack(packed, "A") == (b"record", b"settings")
    with pytest.raises(TailwatchError, match=message):
        snapshot.unpack(damage(packed), "A")
