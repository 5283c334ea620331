"""Export, import, reset, and settings that change under a stored state."""

import gzip

import pytest

from monitor.errors import InputError, TailwatchError
from monitor.pipeline.pipeline import Pipeline
from monitor.settings import EngineSettings
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, SECOND
from state import lease, maintenance
from state.alert_log import AlertReader
from state.export_file import encode_export, read_export
from state.snapshot import FORMAT_VERSION
from state.store import Store
from tailwatch.replaying.run import outputs_of
from tailwatch.replaying.saved_state import encoded_state
from tests.live import monitored, statuses
from tests.simulated import market_ticks

TICKS = market_ticks(9000)


@pytest.fixture
def other(store):
    return Store(store.client, f"{store.namespace}-other")


@pytest.fixture
def exported(store, tmp_path):
    monitored(store, TICKS[:6000])
    path = tmp_path / "export"
    path.write_bytes(b"".join(encode_export(maintenance.export_of(store))))
    return path


def test_a_restored_export_is_whole_and_carries_on_alike(store, other, exported):
    assert maintenance.restore(other, read_export(exported)) == 3
    assert maintenance.export_of(other) == maintenance.export_of(store)
    for namespace in (store, other):
        monitored(namespace, TICKS[6000:])
    assert statuses(other) == statuses(store)
    assert AlertReader(other).unread() == AlertReader(store).unread() != []


def test_a_warm_start_carries_on_alike_and_keeps_series_that_have_not_ticked(
    store, other, exported
):
    assert maintenance.warm_start(other, read_export(exported)) == 3
    for namespace in (store, other):
        monitored(namespace, TICKS[6000:6001])
    assert statuses(other) == statuses(store)
    parts = maintenance.export_of(other).partitions
    assert (len(parts[0].series), len(parts["seeds"].series)) == (1, 2)


def test_an_import_never_overwrites(store, exported):
    monitored(store, TICKS[6000:])
    before = statuses(store)
    with pytest.raises(InputError, match="already holds state"):
        maintenance.restore(store, read_export(exported))
    assert maintenance.warm_start(store, read_export(exported)) == 0
    assert statuses(store) == before


def test_imported_series_hold_a_new_monitor_to_their_bar(other, exported):
    maintenance.warm_start(other, read_export(exported))
    with pytest.raises(InputError, match="--bar 1s, not 2s"):
        monitored(other, TICKS[:1], bar=2_000_000)


def edited(old, new):
    return lambda data: gzip.compress(gzip.decompress(data).replace(old, new, 1))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: len(data) // 2], "not a whole"),
        (lambda data: data[:-6] + b"XX" + data[-4:], "not a whole"),
        (lambda data: b"time,symbol,price\n", "not a whole"),
        (lambda data: b"", "not a whole"),
        (lambda data: gzip.compress(b"0" * 50_000_000), "not a whole"),
        (edited(b'"version":%d' % FORMAT_VERSION, b'"version":99'), "format 99.*upgrade"),
        (edited(b"AAAAAAAA", b"AAAABAAA"), "state of SIM-. is corrupt"),
    ],
)
def test_a_damaged_export_is_refused(exported, damage, message):
    exported.write_bytes(damage(exported.read_bytes()))
    with pytest.raises(TailwatchError, match=message):
        read_export(exported)


def test_a_corrupt_snapshot_stops_the_monitor_until_its_series_is_reset(store):
    monitored(store, TICKS[:6000])
    key, intact = store.keys(0).learned, statuses(store)
    store.client.hset(key, "SIM-B", store.client.hget(key, "SIM-B")[:-9])
    with pytest.raises(TailwatchError, match=r"SIM-B is corrupt.*`tailwatch state reset SIM-B`"):
        monitored(store, TICKS[6000:])
    maintenance.reset(store, "SIM-B")
    assert statuses(store) == [intact[0], intact[2]]
    monitored(store, TICKS[6000:6100])
    assert [series["var_99"] is None for series in statuses(store)] == [False, True, False]


def test_a_reset_makes_the_owner_load_again(store):
    monitored(store, TICKS[:100])
    owner = store.claim(0)
    maintenance.reset(store, "SIM-A")
    with pytest.raises(lease.LeaseLost):
        owner.verify()


def test_reset_all_spares_other_namespaces(store, other):
    for namespace in (store, other):
        monitored(namespace, TICKS[:100])
    maintenance.reset_all(store)
    assert store.client.keys(f"{store.namespace}:*") == []
    assert len(other.series()) == 3


def test_a_partition_of_a_newer_format_is_not_even_claimed(store):
    owner = store.claim(0)
    store.client.hset(store.keys(0).progress, "version", 99)
    with pytest.raises(TailwatchError, match="format 99"):
        store.claim(0)
    owner.verify()


@pytest.mark.parametrize(
    "changed", [{"levels": (0.999, 0.98, 0.9)}, {"window": 40}, {"window": 900}, {"stale_after": 0}]
)
def test_other_levels_or_rules_keep_what_was_learned_and_counted(store, other, changed):
    monitored(store, TICKS[:6000])
    monitored(other, TICKS[:6000], **changed)
    for more in (TICKS[:0], TICKS[6000:]):
        for namespace in (store, other):
            monitored(namespace, more, **changed)
        assert statuses(store) == statuses(other)


def test_symbols_past_the_limit_are_rejected_and_the_rest_go_on(store):
    faults = monitored(store, TICKS[:300], max_symbols=2)
    assert len(store.series()) == 2
    assert len(faults) == 300 - sum(series["ticks"] for series in store.series()) > 0
    assert "limit of 2 symbols" in faults[0].reason


def test_the_alert_log_drops_its_oldest(store, monkeypatch):
    monkeypatch.setattr(lease, "ALERT_LOG_LENGTH", 100)
    store.claim(0).save(lease.Checkpoint(1, 0, {}, [b"{}"] * 5000))
    assert 100 <= store.client.xlen(store.keys(0).alerts) <= 200


@pytest.mark.parametrize("part", ["bars", "learned"])
def test_a_lost_half_of_a_snapshot_is_no_silent_reset(store, part):
    monitored(store, TICKS[:600])
    store.client.hdel(getattr(store.keys(0), part), "SIM-B")
    with pytest.raises(TailwatchError, match="state reset SIM-B"):
        monitored(store, TICKS[:0])
    maintenance.reset(store, "SIM-B")
    monitored(store, TICKS[:0])


def test_a_corrupt_status_is_named_and_then_written_anew(store):
    monitored(store, TICKS[:600])
    store.client.hset(store.keys(0).status, "SIM-B", "xx")
    with pytest.raises(TailwatchError, match="status of SIM-B"):
        store.series()
    monitored(store, TICKS[600:700])
    assert len(store.series()) == 3


def test_an_interrupted_import_is_refused_by_monitors_and_can_be_repeated(store, other, exported):
    export = read_export(exported)
    with pytest.raises(AttributeError):
        maintenance.restore(other, export._replace(partitions={**export.partitions, "seeds": None}))
    with pytest.raises(TailwatchError, match="did not finish"):
        monitored(other, TICKS[:0])
    maintenance.restore(other, export)
    assert maintenance.export_of(other) == maintenance.export_of(store)


def test_the_time_between_history_and_going_live_is_not_stale(other, tmp_path):
    pipeline = Pipeline(EngineSettings(SECOND))
    list(outputs_of(pipeline, [TICKS]))
    (tmp_path / "saved").write_bytes(encoded_state(pipeline))
    maintenance.warm_start(other, read_export(tmp_path / "saved"))
    assert maintenance.overview(other)["imported"] == 3
    monitored(other, Ticks.of([Tick("SIM-A", int(TICKS.time[-1]) + DAY, 100.0)]))
    assert [alert for alert in AlertReader(other).unread() if alert.kind == "stale"] == []
    assert maintenance.overview(other)["imported"] == 2


def test_a_warm_start_of_other_bars_does_not_advise_deleting_the_live_state(other, exported):
    monitored(other, TICKS[:10], bar=DAY)
    with pytest.raises(InputError, match=r"replay the history with --bar 1d --model ensemble$"):
        maintenance.warm_start(other, read_export(exported))
