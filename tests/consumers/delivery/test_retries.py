"""What follows a failed attempt."""

import itertools

import pytest

from consumers.delivery.channels.undelivered import Undelivered
from state.alerting.leases import MOST_FAILURES, DeliveryLeases
from state.lease import LeaseLost
from tests.alerts import alert, log, resolution


def test_retries_keep_the_id_back_off_and_end_in_the_list(subscribe, store):
    subscriber, lost = subscribe(retry_for="4m"), log(store, alert())
    subscriber.refuses = lambda _: True
    for _ in range(200):
        subscriber.after(2)
    times, ids = zip(*subscriber.attempts, strict=True)
    assert [b - a for a, b in itertools.pairwise(times)] == [2, 4, 8, 16, 32, 60, 60, 60]
    [failure] = subscriber.failures()
    assert ({failure.id}, failure.attempts, failure.alerts) == (set(ids), 9, [lost])
    stats = subscriber.stats()
    assert (stats.sent, stats.waiting, stats.failed) == (0, 0, 1)
    assert stats.last_error == failure.error == "it answered 500"


def test_crash_after_sending_repeats_the_message_under_its_id(subscribe, store):
    subscriber, wanted = subscribe(), log(store, alert())
    subscriber.refuses = lambda _: 1 / 0
    with pytest.raises(ZeroDivisionError):
        subscriber.after()
    subscriber.refuses = lambda _: None
    assert subscriber.after() == [[wanted]]
    first, second = subscriber.attempts
    assert first == second


def test_refused_message_does_not_hold_up_news(subscribe, store):
    subscriber = subscribe(batch="0s")
    log(store, alert("POISON"))
    subscriber.refuses = lambda alerts: alerts[0].symbol == "POISON"
    subscriber.after()
    assert [[log(store, alert("B"))]] == subscriber.after(1)


def test_resolved_notice_does_not_overtake_its_alert(subscribe, store):
    subscriber, stale = subscribe(batch="0s"), log(store, alert(kind="stale"))
    subscriber.refuses = lambda _: True
    subscriber.after()
    subscriber.refuses, ended = lambda _: None, log(store, resolution(stale))
    assert subscriber.after(1) == []
    assert subscriber.after(1) == [[stale], [ended]]


def test_retry_after_is_heeded(subscribe, store):
    subscriber, wanted = subscribe(), log(store, alert())
    subscriber.refuses = lambda _: Undelivered("it answered 429", retry_after=30)
    subscriber.after()
    subscriber.refuses = lambda _: None
    assert subscriber.after(29) == []
    assert subscriber.after(1) == [[wanted]]


def test_paused_subscription_does_not_retry(subscribe, store):
    subscriber, wanted = subscribe(), log(store, alert())
    subscriber.refuses = lambda _: True
    subscriber.after()
    subscriber.refuses = lambda _: None
    subscriber.service.change(subscriber.id, {"paused": True})
    assert subscriber.after(5) == []
    subscriber.service.change(subscriber.id, {"paused": False})
    assert subscriber.after() == [[wanted]]


def test_long_outage_bounds_the_outbox_and_loses_nothing(subscribe, store):
    subscriber, logged = subscribe(group_by="symbol"), []
    subscriber.refuses = lambda _: True
    for step in range(4):
        logged += log(store, *(alert(f"S{step}-{number}") for number in range(50)))
        subscriber.after(0.1)
    assert subscriber.stats().waiting == 100
    subscriber.refuses = lambda _: None
    arrived = [one for message in subscriber.after(60) for one in message]
    assert sorted(one.id for one in arrived) == sorted(one.id for one in logged)


def test_list_of_failures_keeps_the_newest(subscribe, store):
    subscriber = subscribe(group_by="symbol", retry_for="0s")
    subscriber.refuses = lambda _: True
    log(store, *(alert(f"S{number}") for number in range(MOST_FAILURES + 5)))
    subscriber.after()
    assert [one.id for one in subscriber.failures()] == [id for _, id in subscriber.attempts[5:]]


def test_former_holder_cannot_save(subscribe, store):
    id, first, second = subscribe().id, DeliveryLeases(store), DeliveryLeases(store)
    first.keep_alive()
    second.keep_alive()
    lease = first.claim(id)
    assert second.claim(id) is None
    first.leave()
    assert second.claim(id)
    with pytest.raises(LeaseLost):
        lease.save()


def test_removed_subscription_is_not_written_again(subscribe, store):
    subscriber = subscribe()
    lease = DeliveryLeases(store).claim(subscriber.id)
    subscriber.service.subscriptions.remove(subscriber.id)
    with pytest.raises(LeaseLost):
        lease.save()
    left = [key.decode() for key in store.client.scan_iter(f"{store.namespace}:*")]
    assert left == [f"{store.namespace}:{{alerting}}:servers"]


@pytest.mark.parametrize("has_ended", [False, True])
def test_condition_that_was_given_up_on_is_sent_again_once_a_minute(subscribe, store, has_ended):
    subscriber, owed = subscribe(retry_for="0s"), log(store, alert(kind="limit"))
    if has_ended:
        subscriber.after()
        owed = log(store, resolution(owed))
        subscriber.attempts.clear()
    subscriber.refuses = lambda _: True
    for _ in range(18):
        subscriber.after(10)
    times, ids = zip(*subscriber.attempts, strict=True)
    assert [b - a for a, b in itertools.pairwise(times)] == [60, 60]
    assert ids[1] == ids[2]
    assert (subscriber.stats().failed, subscriber.stats().overdue) == (1, 1)
    subscriber.refuses = lambda _: None
    assert subscriber.after(10) == [[owed]]
    assert (subscriber.after(600), subscriber.stats().overdue) == ([], 0)


def test_loss_that_was_given_up_on_does_not_hold_back_the_next(subscribe, store):
    subscriber = subscribe(retry_for="0s", batch="0s", cooldown="5m")
    subscriber.refuses = lambda _: True
    log(store, alert())
    subscriber.after()
    subscriber.refuses = lambda _: None
    assert [[log(store, alert())]] == subscriber.after(1)


def test_resending_old_messages_does_not_end_on_a_false_state(subscribe, store, receiver):
    subscriber = subscribe(url=receiver.url, retry_for="0s", batch="0s")
    subscriber.refuses = lambda _: True
    first, again = alert(kind="stale"), alert(kind="stale")
    for notice in (first, ended := resolution(first), again):
        log(store, notice)
        subscriber.after(1)
    fired_id, ended_id, _ = (failure.id for failure in subscriber.failures())
    assert subscriber.service.resend(subscriber.id, ended_id)
    assert not subscriber.service.resend(subscriber.id, fired_id)
    assert [one["id"] for one in receiver.alerts()] == [ended.id, again.id]
    assert subscriber.stats().failed == 1
