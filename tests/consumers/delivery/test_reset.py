"""What subscribers hear when the whole state is reset."""

import pytest

from state import maintenance
from state.keys import setup_key
from tests.alerts import alert, log, resolution


def heard(subscriber, seconds=0):
    notices = [notice for message in subscriber.after(seconds) for notice in message]
    return sorted((notice.status, notice.resolves or notice.id) for notice in notices)


@pytest.mark.parametrize("is_setup_corrupt", [False, True])
def test_nothing_reminds_for_ever_after_a_reset(subscribe, store, is_setup_corrupt):
    subscriber = subscribe(batch="0s", remind="1m")
    firing = log(store, alert("A", "limit"), alert("B", "stale"), alert("C", "stale"))
    subscriber.after()
    log(store, resolution(firing[2]))  # The reset deletes this before it is read.
    if is_setup_corrupt:
        store.client.set(setup_key(store.namespace), "{")
    maintenance.reset_all(store)
    assert heard(subscriber) == sorted(("resolved", one.id) for one in firing)
    assert heard(subscriber, 3600) == []


def test_a_second_reset_does_not_lose_the_resolutions_of_the_first(subscribe, store):
    subscriber = subscribe(batch="0s")
    limit = log(store, alert("A", "limit"))
    subscriber.after()
    maintenance.reset_all(store)
    maintenance.reset_all(store)
    assert heard(subscriber) == [("resolved", limit.id)]


def test_a_condition_that_an_import_brings_back_is_told_again(subscribe, store):
    subscriber = subscribe(batch="0s")
    limit = log(store, alert("B", "limit"))
    subscriber.after()
    export = maintenance.export_of(store)
    maintenance.reset_all(store)
    assert heard(subscriber) == [("resolved", limit.id)]
    maintenance.restore(store, export)
    assert heard(subscriber, 1) == [("firing", limit.id)]
    maintenance.reset_all(store)
    assert heard(subscriber, 1) == [("resolved", limit.id)]
