"""`tailwatch explain`, and the marks in `tailwatch status`."""

import json
import re
import time

import msgspec
import numpy as np
import pytest

from monitor.limits.definition import Limit
from monitor.portfolios.definition import Portfolio
from monitor.tick_kinds import SPLIT
from monitor.ticks import Tick, Ticks
from monitor.times import DAY
from state import workers
from state.alert_log import Entry
from state.alerting.silences import Silences
from state.lease import Checkpoint
from tailwatch.display.console import show
from tailwatch.display.limits import limits_view
from tailwatch.explaining.explanation import explain
from tailwatch.explaining.rehearsal import rehearse
from tailwatch.settings.instruments import instruments
from tests import alerts
from tests.alerts import alert, resolution
from tests.command import refusal, tailwatch
from tests.consumers.delivery.subscriber import Subscriber
from tests.live import monitored
from tests.simulated import START, bar_ticks, prices_of

CRASH_BAR = 250
RETURNS = np.resize([0.01, -0.01], 300)
RETURNS[CRASH_BAR - 1] = -0.2
TICKS = bar_ticks(prices_of(RETURNS), "AAPL")


def log(store, *notices):
    """In a millisecond of their own, since the log's times are no finer than that."""
    time.sleep(0.002)
    logged = alerts.log(store, *notices)
    time.sleep(0.002)
    return logged


def watched(store, ticks, **settings):
    monitored(store, ticks, DAY, model="riskmetrics", stale_after=0, **settings)


def findings(store, symbol, at=None):
    """The sentences by topic."""
    texts = {}
    for finding in explain(store, symbol, 5, at).findings:
        texts[finding.topic] = texts.get(finding.topic, "") + finding.text
    return texts


def deliveries(store, symbol="A"):
    return [one.deliveries[0] for one in explain(store, symbol, 10).alerts]


def outcomes(store, symbol="A"):
    return [delivery.outcome for delivery in deliveries(store, symbol)]


@pytest.fixture
def subscribe(store):
    def subscribed(**config):
        subscriber = Subscriber(store, {"batch": "0s"} | config)
        subscriber.now = time.time()
        return subscriber

    return subscribed


@pytest.fixture
def flags(redis_url, namespace):
    return f"--redis={redis_url}", f"--namespace={namespace}"


def test_an_empty_namespace_lacks_a_worker_a_subscription_and_a_server(store):
    topics = {"unread", "unknown", "no_alerts", "no_subscription", "not_delivering"}
    assert findings(store, "AAPL").keys() == topics


def test_a_system_that_lacks_nothing_is_not_said_to(store, subscribe):
    watched(store, TICKS)
    subscribe()
    holding = [workers.PartitionReport(0, 0, 1, 0)]
    workers.report(store, "w", workers.Report(time.time(), [], holding))
    assert not findings(store, "AAPL").keys() & {"unread", "no_subscription", "not_delivering"}
    holding[0].fault = workers.Fault("unread", "partition 0 is not loaded")
    workers.report(store, "w", workers.Report(time.time(), [holding[0].fault.message], holding))
    assert "partition 0 is not loaded" in findings(store, "AAPL")["unread"]


def test_an_unknown_symbol_gets_close_names_and_the_count_of_rejected_records(store):
    watched(store, TICKS[:5])
    watched(store, Ticks.of([Tick("aapl", START, -1.0)]))
    found = findings(store, "aapl")
    assert "Close names: AAPL." in found["unknown"]
    assert "namespace: 1." in found["rejected"]


def test_a_symbol_with_only_a_split_is_explained_and_counted(store, flags):
    watched(store, Ticks.of([Tick("NEW", START, 2.0, SPLIT)]))
    assert "has had no price" in findings(store, "NEW")["no_price"]
    assert "announced split: 1." in tailwatch("status", *flags).stdout


def test_warm_up_and_late_ticks_are_counted(store):
    watched(store, TICKS[:51])
    watched(store, TICKS[:3])
    found = findings(store, "AAPL")
    assert "50 of the 201 bars" in found["warm_up"]
    assert "Late ticks: 3, beside 51" in found["late"]


def test_a_bar_is_set_beside_the_var_that_stood(store):
    watched(store, TICKS)
    crash = int(TICKS.time[CRASH_BAR])
    # RiskMetrics on returns of ±1% gives 2.326 × 1%.
    assert "-18.1%, a loss beyond its 99% VaR of 2.30%" in findings(store, "AAPL", crash - 1)["bar"]
    assert "which is within" in findings(store, "AAPL", crash - DAY)["bar"]
    assert "No scored bar covers" in findings(store, "AAPL", START)["bar"]
    assert "breach" in {one.alert.kind for one in explain(store, "AAPL", 5, crash).alerts}
    assert explain(store, "AAPL", 5, crash - DAY).alerts == []


def test_history_and_troubles_show_in_both_commands(store, flags):
    watched(store, TICKS)
    status = store.one_series("AAPL") | {"history": True, "troubles": ["late"], "stale": True}
    store.client.hset(store.keys(0).status, "AAPL", json.dumps(status))
    assert {"history", "trouble", "stale"} <= findings(store, "AAPL").keys()
    assert "stale history data:late" in tailwatch("status", *flags).stdout


def test_a_portfolio_is_set_beside_its_limit(store):
    limit = Limit("var", 0.001, None, 0.8)
    portfolio = Portfolio("fund", "return", ("AAPL",), (1.0,), (1.0,), limits=(limit,))
    watched(store, TICKS, portfolios=(portfolio,))
    found = findings(store, "fund")
    assert "of its limit of 0.100%: exceeded" in found["limit"]
    assert "over its limit" in found["firing"]


def test_a_symbol_is_set_beside_its_limits_here_and_in_status(store, capsys):
    given = instruments({"AAPL": {"limits": {"day_loss": 0.005, "day_var": 0.04}}})
    watched(store, TICKS[:101], instruments=given)
    assert findings(store, "AAPL")["limit"].startswith(
        "Its 99% one-day VaR is not known yet, so its limit of 3.92% (0.04 in log return) "
        "is not watched."
        "Its loss for the day is at "
    )
    watched(store, TICKS[101 : CRASH_BAR + 3], instruments=given)
    show(*limits_view(store.series()))
    shown = capsys.readouterr().out
    assert re.search(
        r"AAPL +one-day VaR 99% +3.92% \(0.04 in log return\) +\d{3}% +exceeded", shown
    )
    assert "Limits: 2. Exceeded: " in shown


@pytest.mark.parametrize(
    ("config", "fields", "outcome", "words"),
    [
        ({}, {}, "sent", "would have been sent"),
        ({}, {"severity": "info"}, "filter", "min_severity = warning"),
        ({"kinds": ["limit", "stale"]}, {}, "filter", "kinds = limit, stale"),
        ({"symbols": ["B*"]}, {}, "filter", "symbols = B*"),
        ({"min_level": 0.99}, {"level": 0.95}, "filter", "min_level = 0.99"),
        ({}, {"replayed": True}, "history", "replayed history"),
        ({"history": True}, {"replayed": True}, "sent", "would have been sent"),
        ({"paused": True}, {}, "pause", "pause"),
    ],
)
def test_the_inferred_outcome_is_what_delivery_did(
    store, subscribe, config, fields, outcome, words
):
    subscriber = subscribe(**config)
    log(store, alert(**fields))
    assert bool(subscriber.after()) == (outcome == "sent")
    [delivery] = deliveries(store)
    assert (delivery.outcome, delivery.inferred) == (outcome, True)
    assert words in delivery.text


def test_a_cooldown_is_named(store, subscribe):
    subscriber = subscribe(cooldown="5m")
    first, _, worse = log(store, alert(), alert(), alert(severity="critical"))
    assert subscriber.after() == [[worse, first]]
    assert outcomes(store) == ["sent", "cooldown", "sent"]


def test_the_largest_loss_in_a_cooldown_is_said_to_follow(store, subscribe):
    subscriber = subscribe(cooldown="5m")
    log(store, alert(return_=-0.02), alert(return_=-0.01), alert(return_=-0.025))
    subscriber.after()
    assert outcomes(store) == ["sent", "cooldown", "cooldown"]
    assert [one.inferred for one in deliveries(store)] == [True, True, False]


def test_a_loss_that_a_cooldown_released_starts_the_next_at_that_time(subscribe):
    subscriber = subscribe(cooldown="5m")
    subscription = subscriber.service.subscriptions.get(subscriber.id)
    losses = {0: -0.02, 100: -0.025, 590: -0.01, 610: -0.01}
    entries = [
        Entry((second * 1000, 0), 0, msgspec.json.encode(alert(return_=loss)))
        for second, loss in losses.items()
    ]
    verdicts = rehearse(subscription, entries, [], now=620)
    assert [one.outcome for one in verdicts.values()] == ["sent", "sent", "cooldown", "sent"]


def test_a_heartbeat_is_not_taken_for_a_subscription_to_alerts(store, subscribe):
    subscribe(heartbeat="1m", min_severity="critical")
    log(store, alert())
    assert "heartbeat" in deliveries(store)[0].text
    assert "heartbeat" in findings(store, "A")["no_subscription"]


def test_a_condition_whose_message_failed_is_still_being_tried(store, subscribe):
    subscriber = subscribe(retry_for="0s")
    subscriber.refuses = lambda _: True
    log(store, alert(kind="limit"))
    subscriber.after()
    assert "given up on, so it is tried each minute" in deliveries(store)[0].text


def test_a_silence_is_named_only_for_alerts_in_its_time(store, subscribe):
    subscriber = subscribe()
    log(store, alert())
    subscriber.after()
    silence = Silences(store).add({"symbols": ["A"], "duration": "1h"})
    log(store, alert())
    assert subscriber.after() == []
    assert outcomes(store) == ["sent", "silence"]
    assert silence.id in deliveries(store)[1].text


def test_a_deleted_silence_is_not_taken_for_a_delivery(store, subscribe):
    subscriber = subscribe()
    silence = Silences(store).add({"symbols": ["A"], "duration": "1h"})
    log(store, alert())
    subscriber.after()
    Silences(store).remove(silence.id)
    assert outcomes(store) == ["not_sent"]


def test_a_message_is_followed_from_the_log_to_its_failure(store, subscribe):
    earlier = log(store, alert())
    subscriber = subscribe(retry_for="1m")
    subscriber.refuses = lambda _: True
    log(store, alert())
    assert outcomes(store) == ["not_sent", "waiting"]
    subscriber.after()
    assert "it answered 500" in deliveries(store)[1].text
    subscriber.after(61)
    assert outcomes(store) == ["not_sent", "failed"]
    assert explain(store, "A", 2).alerts[0].alert == earlier


def test_a_condition_is_on_record_until_it_resolves(store, subscribe):
    subscriber = subscribe()
    stale = log(store, alert(kind="stale"))
    subscriber.after()
    assert [(one.outcome, one.inferred) for one in deliveries(store)] == [("sent", False)]
    assert "firing" in findings(store, "A")
    log(store, resolution(stale))
    subscriber.after(1)
    assert outcomes(store) == ["sent", "sent"]
    assert "firing" not in findings(store, "A")


def test_an_alert_about_many_series_counts_for_those_that_it_may_include(store):
    log(store, alert("*", "data", cause="late", count=2, symbols=("A", "B")))
    assert "firing" in findings(store, "A")
    assert "firing" not in findings(store, "C")


def test_the_command_prints_sentences_or_json(store, subscribe, flags):
    subscriber = subscribe(name="risk team")
    watched(store, TICKS)
    subscriber.after()
    printed = tailwatch("explain", "AAPL", *flags).stdout
    print(printed)
    assert "risk team: would be held back by its mark as replayed history." in printed
    found = json.loads(tailwatch("explain", "AAPL", "--json", "--last=1", *flags).stdout)
    [last] = found["alerts"]
    assert last["deliveries"][0]["subscription"] == subscriber.id
    assert "is not a time" in refusal("explain", "AAPL", "--at=noon", *flags)


def test_a_healthy_symbol_is_not_blamed_for_the_shared_alert_of_others(store):
    watched(store, TICKS)
    shared = alert("*", "data", cause="rejected", count=25, symbols=("S0", "S1"))
    lease = store.claim(0)
    lease.save(Checkpoint(lease.offset, 0, {}, [msgspec.json.encode(shared)]))
    assert "firing" not in findings(store, "AAPL")
    assert "firing" in findings(store, "S24")


def test_a_new_silence_does_not_make_it_forget_an_expired_one(store):
    expired = Silences(store, clock=lambda: time.time() - 7200).add({"duration": "1h"})
    Silences(store).add({"duration": "1h", "symbols": ["OTHER"]})
    assert expired in Silences(store, clock=lambda: 0).in_force()
