"""A live series that is not watched as the user believes says so, and a healthy one does not."""

import json

import numpy as np
import pytest

from consumers.local.monitor import LocalMonitor
from consumers.wire.portfolio_inputs import decode_envelope, encode_envelope, envelopes_of, input_in
from consumers.wire.reviews import decode_review, encode_review
from monitor.pipeline.events import PositionChange, Rejection, Review
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Change
from monitor.settings import EngineSettings
from monitor.times import DAY, HOUR, MINUTE, SECOND
from state.alert_log import AlertReader
from tailwatch.settings.portfolios import portfolios
from tests.monitor.pipeline.feed import NOON, Feed, states


def tick_on(feed, seconds, symbols=("A",), lag=0):
    for second in feed.seconds(seconds):
        feed.send(*((symbol, feed.now - lag, 100 + second % 7 / 100) for symbol in symbols))


def reject(feed, seconds, symbols=("A",)):
    for _ in feed.seconds(seconds):
        feed.process(*(Rejection(0, "price is text", symbol) for symbol in symbols))


def fired_and_resolved(cause, symbol="A"):
    return [(symbol, cause, "firing"), (symbol, cause, "resolved")]


def test_rejected_records_fire_with_their_reason_and_resolve():
    feed = Feed()
    feed.history()
    reject(feed, 9)
    [firing] = feed.paged("data")
    assert "records of A are rejected" in firing.message
    assert "price is text" in firing.message
    tick_on(feed, 9)
    assert states(feed.paged("data")) == fired_and_resolved("rejected")
    assert feed.paged("data")[1].resolves == firing.id


@pytest.mark.parametrize(("symbol", "named"), [("NEW", "NEW"), ("", "*")])
def test_one_burst_of_which_nothing_could_be_read_is_enough(symbol, named):
    feed = Feed()
    feed.process(*[Rejection(0, "not JSON", symbol)] * 50)
    feed.wait(11 * 60)
    assert states(feed.paged("data")) == fired_and_resolved("rejected", named)


def test_a_feed_that_is_mostly_late_fires():
    feed = Feed()
    for _ in feed.seconds(12):
        feed.send(("A", feed.now, 100.0), *(("A", feed.now - n * SECOND, 99.0) for n in (5, 6, 7)))
    tick_on(feed, 9)
    assert states(feed.paged("data")) == fired_and_resolved("late")


@pytest.mark.parametrize(
    ("lag", "cause", "severity", "words"),
    [
        (5 * HOUR, "behind", "warning", "steadily 5 h behind the clock"),
        (15 * MINUTE, "delayed", "info", "steadily 15 min behind the clock"),
        (-40 * SECOND, "ahead", "warning", "40 s ahead"),
        (-9 * HOUR, "ahead", "warning", "too far ahead"),
    ],
)
def test_a_feed_that_is_steadily_off_the_clock_fires_until_it_is_mended(
    lag, cause, severity, words
):
    feed = Feed(stale_after=0)
    tick_on(feed, 16, lag=lag)
    [firing] = feed.paged("data")
    assert (firing.severity, words in firing.message) == (severity, True)
    tick_on(feed, 60)
    assert states(feed.paged("data")) == fired_and_resolved(cause)


def test_a_slow_feed_in_local_time_fires_at_its_second_tick():
    feed = Feed(MINUTE)
    for price in (1.0, 2.0):
        feed.send(("A", feed.now - 5 * HOUR, price))
        feed.wait(60)
    assert states(feed.paged("data")) == [("A", "behind", "firing")]


def test_one_cause_across_a_thousand_symbols_is_one_alert():
    feed, symbols = Feed(), [f"S{number:03}" for number in range(1000)]
    tick_on(feed, 2, symbols)
    reject(feed, 3, symbols[:600])
    reject(feed, 12, symbols)
    tick_on(feed, 9, symbols)
    assert states(alerts := feed.paged("data")) == fired_and_resolved("rejected", "*")
    assert (alerts[0].count, alerts[0].symbols[:2]) == (600, ("S000", "S001"))


def test_a_shared_alert_that_is_old_hides_no_new_trouble():
    feed = Feed(stale_after=0)
    reject(feed, 3700, "ABCDE")
    reject(feed, 10, "ABCDEZ")
    assert [alert.symbol for alert in feed.paged("data")] == ["*", "Z"]


def test_symbols_that_get_into_trouble_one_by_one_soon_share_an_alert():
    feed = Feed(stale_after=0)
    for count in range(1, 9):
        tick_on(feed, 100, "ABCDEFGH"[:count], lag=5 * HOUR)
    assert [alert.symbol for alert in feed.paged("data")] == ["A", "B", "C", "*"]


def test_a_feed_that_falls_ever_further_behind_fires():
    feed = Feed()
    for second in feed.seconds(20):
        feed.send(("A", NOON - HOUR + second * SECOND // 2, 100.0 + second))
    assert states(feed.paged("data")) == [("A", "behind", "firing")]


def test_a_portfolio_says_when_a_member_is_not_watched():
    feed = Feed(portfolios=portfolios({"long": {"positions": {"A": 1, "B": 1}}}))
    tick_on(feed, 2, "AB")
    reject(feed, 9)
    assert "its member A" in feed.paged("data")[1].message
    tick_on(feed, 9, "AB")
    assert sorted(states(feed.paged("data"))) == [
        *fired_and_resolved("rejected"),
        *fired_and_resolved("member", "long"),
    ]


def test_a_few_bad_changes_of_positions_among_many_raise_none():
    feed = Feed(portfolios=portfolios({"long": {"positions": {"A": 1}}}))
    for second in feed.seconds(40):
        feed.process(PositionChange(Change("long", {"A": 2.0}, feed.now, is_immediate=True)))
        feed.process(*[Rejection(0, "no member", "long")] * (second % 5 == 0))
    assert feed.alerts("data") == []


@pytest.mark.parametrize("minutes_a_candle", [1, 1000])
def test_a_poller_that_resends_its_last_candles_raises_none(minutes_a_candle):
    feed = Feed(MINUTE, stale_after=0)
    for second in feed.seconds(400):
        newest = NOON // MINUTE + second // (60 * minutes_a_candle)
        feed.send(*(("A", n * MINUTE, 100.0 + n % 7) for n in range(newest - 4, newest + 1)))
    assert feed.alerts("data") == []


def test_the_limit_on_series_says_so():
    feed = Feed(max_symbols=1)
    feed.send(("A", NOON, 1.0), ("B", NOON, 1.0))
    feed.wait(5)
    assert states(alerts := feed.paged("data")) == [("B", "max_symbols", "firing")]
    assert "raise max_symbols" in alerts[0].message


def test_a_healthy_feed_needs_no_review():
    feed = Feed()
    for _ in feed.seconds(30):
        feed.now += SECOND
        feed.pipeline.process([])
        timers = feed.pipeline.timers_due(feed.now)
        assert not any(isinstance(timer, Review) for timer in timers)
        feed.send(("A", feed.now, 100.0))


def test_a_tenth_of_bad_records_and_jitter_raise_none():
    feed, random = Feed(), np.random.default_rng(1)
    for _ in feed.seconds(300):
        for luck in random.random(10):
            delay = int(luck * SECOND) + 5 * SECOND * (luck > 0.95)
            feed.send(("A", feed.now - delay, 100 + luck))
        feed.process(Rejection(0, "junk", "A"), Rejection(1, "not JSON"))
    assert feed.alerts("data") == []


@pytest.mark.parametrize(("bar", "bars_a_second"), [(SECOND, 2), (SECOND, 100), (MINUTE, 1)])
def test_a_backfill_raises_none(bar, bars_a_second):
    feed = Feed(bar)
    for second in feed.seconds(60):
        first = NOON - DAY + second * bars_a_second * bar
        feed.send(*(("A", first + n * bar, 100.0 + n) for n in range(bars_a_second)))
    feed.history(until=NOON - DAY)  # An overlap, all of it late.
    feed.wait(30)
    assert feed.alerts("data") == []


def test_a_closed_market_that_is_still_polled_raises_none():
    feed = Feed(MINUTE, calendar="XNYS")
    close = NOON - 3 * DAY + 8 * HOUR
    feed.history(until=close, prices=[100.0, 101.0])
    for _ in feed.seconds(600):
        feed.send(("A", close, 101.0))
        feed.process(Rejection(0, "bid 0 is not finite and positive", "A"))
    assert feed.alerts("data", "stale") == []


def test_an_alert_outlives_a_restart_and_shows_in_the_status(store):
    clock = [store.claim(0).started / SECOND]

    def run(price, seconds):
        monitor = LocalMonitor(store, EngineSettings(SECOND), Timings(), clock=lambda: clock[0])
        for _ in range(seconds):
            clock[0] += 1
            tick = {"symbol": "A", "time": clock[0], "price": price}
            monitor.take_records([json.dumps(tick).encode()])
            monitor.sweep()
        monitor.close()
        return store.one_series("A")["troubles"]

    assert [run(1, 1), run("n/a", 5), run("n/a", 5), run("n/a", 9)] == [[], [], *[["rejected"]] * 2]
    assert run(1, 9) == []
    assert states(AlertReader(store).unread()) == fired_and_resolved("rejected")


def test_a_portfolio_says_when_a_held_member_is_stale_and_not_when_another_is():
    held = {"long": {"positions": {"A": 1, "B": 1}}, "flat": {"positions": {"A": 0, "B": 1}}}
    feed = Feed(stale_after=4 * SECOND, portfolios=portfolios(held))
    tick_on(feed, 3, "AB")
    tick_on(feed, 12, "B")
    assert "its member A is not watched (stale)" in feed.paged("data")[0].message
    tick_on(feed, 4, "AB")
    assert states(feed.paged("data")) == fired_and_resolved("member", "long")


def test_a_members_trouble_reaches_the_partition_of_its_portfolio():
    held = portfolios({"long": {"positions": {"A": 1}}})
    members = Feed(stale_after=4 * SECOND, portfolios=held)
    members.pipeline = Pipeline(members.pipeline.settings, started=NOON, forwards=True)
    owner = Feed(portfolios=held)

    def forward():
        inputs = [one for result in members.results for one in result.forwarded]
        members.results.clear()
        records = (encode_envelope(one) for given in inputs for one in envelopes_of(given))
        owner.process(*(input_in(decode_envelope(data)) for _, data in records))
        owner.wait(3)
        return states(owner.paged("data"))

    tick_on(members, 3)
    members.wait(12)
    assert forward() == [("long", "member", "firing")]
    tick_on(members, 3)
    assert forward() == fired_and_resolved("member", "long")


@pytest.mark.parametrize(
    ("has_neighbours", "junk", "fires"), [(True, 1, False), (True, 9, True), (False, 1, True)]
)
def test_a_little_junk_on_an_empty_partition_is_not_most_of_the_feed(has_neighbours, junk, fires):
    pipeline = Pipeline(EngineSettings(SECOND), started=NOON)
    alerts = []
    for turn in range(20):
        review = decode_review(encode_review(Review(NOON + turn * SECOND, has_neighbours))[1])
        alerts += pipeline.process([*[Rejection(0, "a ping")] * junk, review]).alerts
    assert states(alerts) == [("*", "rejected", "firing")] * fires
