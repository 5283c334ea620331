"""A condition that is logged more than once under its id."""

from msgspec.structs import replace

from state import maintenance
from state.alert_log import AlertLog, AlertReader
from state.condition_index import ConditionIndex
from tests.alerts import PARTITIONS, alert, log, resolution

PARTITION = ord("A") % PARTITIONS


def ids_of(alerts):
    return [one.id for one in alerts]


def test_repeated_condition_is_read_once(store):
    follower, limit = AlertReader(store), alert(kind="limit")
    first = log(store, alert(), replace(limit, replayed=True))
    assert ids_of(follower.unread()) == ids_of(first)
    log(store, replace(limit, repeated=True))
    assert follower.unread() == []
    assert ids_of(AlertReader(store).unread()) == ids_of(first)
    assert ids_of(AlertReader(store).latest(2)) == ids_of(first)
    assert ids_of(AlertLog(store).unresolved(PARTITION, "A")) == [limit.id]


def test_id_that_fires_again_after_its_resolution_is_unresolved(store):
    limit = alert(kind="limit")
    _, ended, _ = log(store, limit, resolution(limit), limit)
    assert ids_of(AlertLog(store).unresolved(PARTITION, "A")) == [limit.id]
    assert ids_of(AlertReader(store).unread()) == [ended.id, limit.id]
    log(store, ended)
    assert AlertLog(store).unresolved(PARTITION, "A") == []


def test_index_reads_past_a_page_and_forgets_a_log_that_was_reset(store):
    index = ConditionIndex(AlertLog(store))
    *_, blind = log(store, *(alert() for _ in range(2500)), alert(kind="data"))
    assert index.firing() == [blind]
    maintenance.reset_all(store)
    later = log(store, alert("B", "stale"))
    assert index.firing() == [later]
