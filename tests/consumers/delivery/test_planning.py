"""What a subscriber is told, and when."""

import random

import msgspec
import pytest
from msgspec.structs import replace

from state import maintenance
from state.alerting.acknowledgements import Acknowledgements
from state.keys import alerting_keys
from state.lease import Checkpoint
from tests.alerts import alert, log, resolution
from tests.live import monitored
from tests.simulated import market_ticks

CHAT = "slack://T1/B2/C3"


def reminder(firing):
    return replace(firing, reminder=True)


@pytest.mark.parametrize(
    ("config", "wanted"),
    [
        ({}, "EURUSD EURGBP SPY X*"),
        ({"min_severity": "info"}, "EURUSD EURGBP SPY X* XY"),
        ({"min_severity": "critical"}, "EURUSD"),
        ({"symbols": ["EUR*", "S?Y"]}, "EURUSD EURGBP SPY"),
        ({"symbols": ["X\\*"], "min_severity": "info"}, "X*"),
        ({"kinds": ["stale", "touch"]}, "SPY X*"),
        ({"min_level": 0.995}, "EURUSD SPY"),
    ],
)
def test_filters(subscribe, store, config, wanted):
    subscriber = subscribe(**config)
    log(
        store,
        alert("EURUSD", severity="critical", level=0.999),
        alert("EURGBP", level=0.99),
        alert("SPY", "stale"),
        alert("X*", "touch", level=0.99),
        alert("XY", severity="info", level=0.95),
    )
    assert {one.symbol for message in subscriber.after() for one in message} == {*wanted.split()}


def test_alerts_from_before_the_subscription_are_not_sent(subscribe, store):
    log(store, alert())
    assert subscribe().after() == []


def test_first_goes_at_once_and_a_crash_follows_in_one_message_worst_first(subscribe, store):
    subscriber, first = subscribe(url=CHAT, batch="30s", cooldown="0s"), log(store, alert())
    assert subscriber.after() == [[first]]
    crash = [alert(f"S{number}", pit=(number + 1) / 1e6) for number in range(1000)]
    shuffled = random.Random(1).sample(crash, len(crash))
    for start in range(0, 1000, 100):
        log(store, *shuffled[start : start + 100])
        assert subscriber.after(2.9) == []
    assert subscriber.after(1.1) == [crash]
    assert subscriber.after(31) == []
    assert [[log(store, alert())]] == subscriber.after()


def test_more_severe_alert_does_not_wait_behind_a_milder_one(subscribe, store):
    subscriber = subscribe(batch="1m")
    log(store, alert())
    subscriber.after()
    mild, grave = log(store, alert("B"), alert("C", severity="critical"))
    assert subscriber.after(1) == [[grave, mild]]
    log(store, alert("D", severity="critical"))
    assert subscriber.after(1) == []


@pytest.mark.parametrize(("group_by", "messages"), [("none", 1), ("kind", 2), ("symbol", 3)])
def test_groups(subscribe, store, group_by, messages):
    subscriber = subscribe(group_by=group_by)
    log(store, alert("A"), alert("B"), alert("C"), alert("C", "touch"))
    assert len(subscriber.after()) == messages


def test_long_message_is_split_and_loses_nothing(subscribe, store):
    subscriber = subscribe(url=CHAT)
    log(store, *(alert(f"S{number}") for number in range(2500)))
    assert [len(message) for message in subscriber.after()] == [1000, 1000, 500]


def test_nothing_waits_for_a_cooldown_once_the_ticks_have_ended(subscribe, store):
    subscriber = subscribe(batch="0s", cooldown="5m")
    log(store, alert(return_=-0.02), alert("B", "limit"))
    subscriber.after()
    held = log(store, alert(return_=-0.03), alert("B", "limit"))
    assert subscriber.after(1) == []
    assert {one for message in subscriber.after(may_wait=False) for one in message} == {*held}


def test_cooldown_holds_back_a_symbols_repeats_unless_more_severe(subscribe, store):
    subscriber = subscribe(batch="0s", cooldown="5m")
    assert [[log(store, alert("A"))]] == subscriber.after()
    _, other = log(store, alert("A"), alert("B"))
    assert subscriber.after(10) == [[other]]
    assert [[log(store, alert("A", severity="critical"))]] == subscriber.after(10)
    log(store, alert("A", severity="critical"))
    assert subscriber.after(299) == []
    subscriber.after(2)
    assert [[log(store, alert("A"))]] == subscriber.after()


def test_cooldown_does_not_leave_a_condition_that_returned_looking_resolved(subscribe, store):
    subscriber, first = subscribe(batch="15s", cooldown="5m"), log(store, alert(kind="stale"))
    subscriber.after()
    ended, again = log(store, resolution(first), alert(kind="stale"))
    assert subscriber.after(1) == []
    assert subscriber.after(14) == [[ended, again]]


def test_without_resolved_notices_a_condition_that_returns_waits_out_its_cooldown(subscribe, store):
    subscriber = subscribe(batch="0s", cooldown="5m", send_resolved=False)
    first = log(store, alert(kind="stale"))
    subscriber.after()
    _, again = log(store, resolution(first), alert(kind="stale"))
    assert subscriber.after(299) == []
    assert subscriber.after(2) == [[again]]


def test_min_level_does_not_drop_a_limit(subscribe, store):
    subscriber = subscribe(min_level=0.99)
    limit, _ = log(store, alert(kind="limit", level=0.975), alert(level=0.975))
    assert subscriber.after() == [[limit]]


def test_condition_from_history_is_sent_once_when_it_is_repeated(subscribe, store):
    usual, with_history, limit = subscribe(), subscribe(history=True), alert(kind="limit")
    old = log(store, replace(limit, replayed=True))
    assert (usual.after(), with_history.after()) == ([], [[old]])
    newcomer = subscribe()
    log(store, replace(limit, repeated=True))
    assert usual.after(10) == newcomer.after(10) == [[limit]]
    log(store, replace(limit, repeated=True), limit)
    assert usual.after(10) == newcomer.after(10) == with_history.after(10) == []
    ended = log(store, resolution(limit))
    assert usual.after(10) == newcomer.after(10) == with_history.after(10) == [[ended]]


def test_repeated_condition_in_a_restored_log_pages_no_one(subscribe, store):
    log(store, alert(kind="limit", repeated=True))
    export = maintenance.export_of(store)
    maintenance.reset_all(store)
    subscriber = subscribe()
    maintenance.restore(store, export)
    assert (subscriber.after(), subscriber.stats().skipped_history) == ([], 1)


@pytest.mark.parametrize("config", [{"group_by": "none"}, {"cooldown": "5m", "symbols": ["A"]}])
def test_one_cause_in_six_partitions_is_one_message_and_delays_no_other(subscribe, store, config):
    subscriber, raised = subscribe(batch="0s", **config), []
    for _ in range(6):
        raised.append(log(store, alert("*", "data", cause="late", count=170)))
        assert subscriber.after(0.4) == []
    assert [[log(store, alert("A", "data", cause="ahead"))]] == subscriber.after()
    assert subscriber.after(1.1) == [raised]
    ended = [log(store, resolution(one)) for one in raised[:5]]
    assert subscriber.after(1) == []
    assert subscriber.after(3) == [[*ended, reminder(raised[5])]]


@pytest.mark.parametrize(("symbols", "is_sent"), [(["*"], True), (["A"], True), ([], False)])
def test_only_a_silence_of_no_symbols_covers_an_alert_about_many(
    subscribe, store, symbols, is_sent
):
    subscriber = subscribe()
    subscriber.silences.add({"symbols": symbols, "duration": "1h"})
    log(store, alert("*", "data", cause="late"))
    assert bool(subscriber.after() + subscriber.after(3)) == is_sent


def test_change_of_grouping_lets_no_resolution_overtake_its_alert(subscribe, store):
    subscriber = subscribe(batch="1m")
    log(store, alert("B", "stale"))
    subscriber.after()
    stale = log(store, alert("A", "stale"))
    subscriber.after(1)
    subscriber.service.change(subscriber.id, {"group_by": "symbol"})
    ended = log(store, resolution(stale))
    assert subscriber.after(1) == [[stale, ended]]


def test_condition_is_reminded_of_until_it_resolves(subscribe, store):
    subscriber, stale = subscribe(remind="1h"), log(store, alert(kind="stale"))
    assert subscriber.after() == [[stale]]
    for _ in range(5):
        assert subscriber.after(3599) == []
        assert subscriber.after(1) == [[reminder(stale)]]
    assert [[log(store, resolution(stale))]] == subscriber.after(10)
    assert subscriber.after(7200) == []


def test_only_a_critical_loss_is_reminded_of_and_three_times(subscribe, store):
    subscriber = subscribe(remind="1m")
    grave, _ = log(store, alert(severity="critical"), alert("B"))
    subscriber.after()
    assert [subscriber.after(60) for _ in range(4)] == [[[reminder(grave)]]] * 3 + [[]]


def test_acknowledgement_stops_reminders_but_not_the_resolved_notice(subscribe, store):
    subscriber = subscribe(remind="1m")
    stale, grave = log(store, alert(kind="stale"), alert(severity="critical"))
    subscriber.after()
    for seen in (stale, grave):
        Acknowledgements(store).add(seen.id)
    assert subscriber.after(61) == subscriber.after(61) == []
    assert [[log(store, resolution(stale))]] == subscriber.after()


def test_no_resolved_notice_unless_wanted_and_the_alert_was_sent(subscribe, store):
    earlier = log(store, alert("B", "stale"))
    wanting, unwilling = subscribe(), subscribe(send_resolved=False)
    stale = log(store, alert(kind="stale"))
    assert wanting.after() == unwilling.after() == [[stale]]
    _, ended = log(store, resolution(earlier), resolution(stale))
    assert (wanting.after(10), unwilling.after(10)) == ([[ended]], [])


def test_silence_expires_and_what_still_fires_is_then_told(subscribe, store):
    subscriber = subscribe(batch="0s")
    subscriber.silences.add({"symbols": ["A", "B"], "duration": "10m"})
    _, lasting, passing, other = log(
        store, alert("A"), alert("A", "stale"), alert("B", "stale"), alert("C")
    )
    assert subscriber.after() == [[other]]
    log(store, resolution(passing))
    assert subscriber.after(599) == []
    assert subscriber.after(1) == [[lasting]]
    assert [[log(store, alert("A"))]] == subscriber.after()


def test_silence_also_stops_what_waits_in_a_batch(subscribe, store):
    subscriber = subscribe(batch="1m", group_by="none")
    log(store, alert())
    subscriber.after()
    _, stale, other = log(store, alert("B"), alert("B", "stale"), alert("C"))
    subscriber.after(1)
    subscriber.silences.add({"symbols": ["B"], "duration": "1h"})
    assert subscriber.after(60) == [[other]]
    assert subscriber.after(3600) == [[stale]]


def test_replayed_history_is_counted_and_sent_only_if_asked_for(subscribe, store):
    usual, asking = subscribe(), subscribe(history=True)
    old = log(store, alert(severity="critical", replayed=True))
    assert (usual.after(), asking.after()) == ([], [[old]])
    assert (usual.stats().skipped_history, asking.stats().skipped_history) == (1, 0)


def test_resuming_brings_what_still_fires_and_no_flood(subscribe, store):
    subscriber = subscribe(paused=True)
    _, stale = log(store, alert(), alert(kind="stale"))
    assert subscriber.after() == []
    subscriber.service.change(subscriber.id, {"paused": False})
    assert subscriber.after(1) == [[stale]]


def test_crash_grouped_by_symbol_is_sent_worst_first_through_a_small_outbox(subscribe, store):
    subscriber, sizes = subscribe(group_by="symbol"), []
    subscriber.refuses = lambda _: sizes.append(subscriber.stats().waiting)
    *_, worst = log(store, *(alert(f"S{n}") for n in range(300)), alert("Z", severity="critical"))
    messages = subscriber.after()
    assert (len(messages), messages[0], max(sizes)) == (301, [worst], 100)


def test_reminders_do_not_pile_up_in_a_batch_nor_outlast_an_acknowledgement(subscribe, store):
    subscriber = subscribe(remind="1s", batch="1h")
    seen, other = log(store, alert("A", "stale"), alert("B", "stale"))
    for _ in range(5):
        subscriber.after(2)
    assert subscriber.stats().batched == 2
    Acknowledgements(store).add(seen.id)
    assert subscriber.after(3600) == [[reminder(other)]]


def test_reminders_end_when_the_filter_no_longer_lets_the_alert_pass(subscribe, store):
    subscriber = subscribe(remind="1m")
    log(store, alert("A", "stale"))
    subscriber.after()
    subscriber.service.change(subscriber.id, {"symbols": ["B"]})
    assert subscriber.after(61) == []


def test_alert_that_has_left_the_log_can_still_be_acknowledged(subscribe, store):
    subscriber, stale = subscribe(remind="1m"), log(store, alert(kind="stale"))
    subscriber.after()
    store.client.unlink(*(keys.alerts for keys in store.partitions()))
    Acknowledgements(store).add(stale.id)
    assert subscriber.after(61) == []


def test_resetting_a_series_resolves_its_conditions(subscribe, store):
    monitored(store, market_ticks(9, ["A"]))
    subscriber, stale, ended = subscribe(batch="0s"), alert(kind="stale"), alert(kind="regime")
    logged = map(msgspec.json.encode, (stale, ended, resolution(ended), alert()))
    store.claim(0).save(Checkpoint(9, 0, {}, list(logged)))
    subscriber.after()
    maintenance.reset(store, "A")
    [[notice]] = subscriber.after()
    assert (notice.resolves, notice.status) == (stale.id, "resolved")


def test_alerts_that_the_log_dropped_unread_are_counted(subscribe, store, monkeypatch):
    for module in ("lease", "alert_log"):
        monkeypatch.setattr(f"state.{module}.ALERT_LOG_LENGTH", 1100)
    subscriber = subscribe()
    for count, gaps in ((1050, 0), (1000, 0), (1500, 1)):
        log(store, *(alert(replayed=True) for _ in range(count)))
        subscriber.after(2)
        assert subscriber.stats().gaps == gaps


def test_state_stored_in_format_1_keeps_its_cooldown_and_its_conditions(subscribe, store):
    subscriber, stale = subscribe(batch="0s", cooldown="5m"), alert(kind="stale")
    record = {
        "read_to": [],
        "groups": {"breach": {"waiting": [], "quiet_until": 0, "gravest": 1}},
        "cooling": {"breach  A": [subscriber.now + 60, 1]},
        "unsettled": {stale.id: {"alert": stale, "told_at": 1, "reminders": 0, "is_hushed": True}},
        "tally": {"sent": 7},
    }
    stored = msgspec.json.encode({"version": 1, "record": record})
    store.client.hset(alerting_keys(store.namespace).agendas, subscriber.id, stored)
    _, ended = log(store, alert(), resolution(stale))
    assert (subscriber.after(), subscriber.stats().sent) == ([[ended]], 8)


@pytest.mark.parametrize(("first", "second"), [("up", None), (None, "up")])
@pytest.mark.parametrize("kind", ["breach", "coverage"])
def test_one_sides_cooldown_does_not_hold_back_the_other(subscribe, store, kind, first, second):
    subscriber = subscribe(batch="0s", cooldown="5m")
    assert [[log(store, alert(kind=kind, side=first, return_=0.05))]] == subscriber.after()
    other, _ = log(store, *(alert(kind=kind, side=side, return_=0.01) for side in (second, first)))
    assert subscriber.after(10) == [[other]]


def test_a_resolved_rise_is_not_the_last_word_while_the_fall_fires(subscribe, store):
    subscriber = subscribe(batch="0s")
    fall, rise = log(store, alert(kind="coverage"), alert(kind="coverage", side="up"))
    subscriber.after()
    ended = log(store, resolution(rise))
    assert subscriber.after(1) == [[ended, reminder(fall)]]


@pytest.mark.parametrize(("side", "wanted"), [("both", "ABCDE"), ("down", "ACE"), ("up", "BDE")])
def test_a_side_filter_keeps_what_has_no_side(subscribe, store, side, wanted):
    subscriber = subscribe(side=side)
    log(store, alert("A"), alert("B", side="up"), alert("E", "stale"))
    log(store, alert("C", "coverage"), alert("D", "coverage", side="up"))
    assert {one.symbol for message in subscriber.after() for one in message} == set(wanted)
