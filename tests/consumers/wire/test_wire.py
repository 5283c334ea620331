import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.kafka.interface import Batch
from consumers.wire.batches import arrivals_of, decode_events, rejected_record
from consumers.wire.copies import TakenCopies
from consumers.wire.reviews import encode_review
from consumers.wire.rows import encode_rows
from consumers.wire.source_records import SourceRecords
from consumers.wire.ticks import decode_ticks, encode_ticks
from consumers.wire.times import time_of, zone_named
from monitor.errors import InputError
from monitor.pipeline.events import Rejection, Review
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from monitor.tick_kinds import CLOSE, DIVIDEND, PRICE, RETURN, SILENCE, SPLIT
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, HOUR, NO_TIME, format_time

TIME = 1_767_623_462_120_000  # 2026-01-05T14:31:02.120Z


def record(**changes):
    fields = {"symbol": "SPY", "time": "2026-01-05T14:31:02.120Z", "price": 591.2} | changes
    return json.dumps({name: value for name, value in fields.items() if value != ...}).encode()


@pytest.mark.parametrize(
    "time",
    [
        "2026-01-05T09:31:02.12-05:00",
        "2026-01-05 14:31:02.120",
        "2026-01-05T14:31:02.120000000Z",
        1767623462.12,
        1767623462120,
        "1767623462120",
        TIME,
        TIME * 1000,
    ],
)
def test_every_spelling_of_a_time(time):
    assert decode_ticks(record(time=time))[0].time == TIME


@pytest.mark.parametrize(
    ("changes", "value", "kind"),
    [
        ({"venue": {"deep": [1]}}, 591.2, PRICE),
        ({"split": 1, "dividend": 0}, 591.2, PRICE),
        ({"price": ..., "split": 4}, 4, SPLIT),
        ({"price": ..., "split": 1}, 1, SPLIT),
        ({"price": "591.20"}, 591.2, PRICE),
        ({"price": 1e-9}, 1e-9, PRICE),
        ({"price": None, "bid": 2, "ask": 1}, 1.5, PRICE),
        ({"price": ..., "return": -0.9}, -0.9, RETURN),
    ],
)
def test_what_may_stand_for_a_price(changes, value, kind):
    assert decode_ticks(record(**changes)) == [Tick("SPY", TIME, value, kind)]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (None, "empty"),
        (b"SPY,591.2", "not JSON"),
        (b'{"symbol": "\xff"}', "not JSON"),
        (b'{"other":' + b"[" * 60_000, "not JSON"),
        (b"[1]", "not a tick"),
        (record(symbol=...), "missing required field `symbol`"),
        (record(time=...), "missing required field `time`"),
        (record(price=...), "no price"),
        (record(price=..., bid=1), "no price"),
        (record(price=0), "price 0.0 is not finite and positive"),
        (record(price=-1), "not finite and positive"),
        (record(price="NaN"), "not finite and positive"),
        (record(price="inf"), "not finite and positive"),
        (record(price=float("nan")), "not JSON"),
        (record(price=True), r"\$.price"),
        (record(price=..., bid=-1, ask=5), "bid"),
        (record(price=..., bid=1.7e308, ask=1.7e308), "mid"),
        (record(price=..., **{"return": "nan"}), "not a log return"),
        (record(symbol=" "), "symbol is empty"),
        (record(symbol="A\x1b[2J"), "cannot be printed"),
        (record(symbol="A" * 129), "longer than 128"),
        (record(time="noon"), "neither ISO 8601 nor an epoch"),
        (record(time=20260105), "too small for an epoch"),
        (record(split=-2), "split -2.0 is not a number from"),
        (record(time=True), r"\$.time"),
        (record(time=1e300), "outside the years"),
        (record(time="0001-01-01T00:00:00+09:00"), "outside the years"),
        (record(padding="x" * 70_000), "the limit is 65536"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_record_is_refused_with_its_reason(data, reason):
    with pytest.raises(InputError, match=reason):
        decode_ticks(data)


ANY_VALUE = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=12)
FIELDS = st.sampled_from(["symbol", "time", "price", "bid", "ask", "return", "tailwatch_close"])


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.binary() | st.dictionaries(FIELDS, ANY_VALUE, max_size=3).map(lambda f: record(**f)))
def test_any_bytes_give_a_tick_or_a_rejection(data):
    [event] = decode_events([data], np.array([TIME]))
    assert isinstance(event, Rejection) or np.isfinite(event.value).tolist() == [True]


def test_too_far_ahead_is_judged_by_the_logs_own_time():
    logged = [(TIME - lead) // 1000 for lead in (HOUR, HOUR + 1000, -900 * DAY)]
    batch = Batch(3, [record()] * 3, [7, 9, 10], logged)
    pipeline = Pipeline(EngineSettings(), Timings(max_ahead=HOUR))
    [rejection] = pipeline.process(decode_events(batch.values, arrivals_of(batch))).rejections
    rejected = rejected_record(batch, rejection, SourceRecords(TakenCopies(None), 0))
    assert (rejected.partition, rejected.offset, rejected.record) == (3, 9, record().decode())
    assert "too far ahead" in rejected.reason


@pytest.mark.parametrize(
    ("given", "arrived", "expected"),
    [
        ("2026-01-05T09:31:02", None, "2026-01-05T14:31:02Z"),
        ("2026-07-06 09:31", None, "2026-07-06T13:31:00Z"),
        ("2026-01-05T09:31:02+01:00", None, "2026-01-05T08:31:02Z"),
        ("2026-01-05", None, "2026-01-05T00:00:00Z"),
        ("2026-11-01T01:30:00", "2026-11-01T05:30:01Z", "2026-11-01T05:30:00Z"),
        ("2026-11-01T01:30:00", "2026-11-01T06:30:01Z", "2026-11-01T06:30:00Z"),
        ("2026-11-01T01:30:00", "2026-12-01T00:00:00Z", None),
        ("2026-03-08T02:30:00", "2026-03-08T07:30:01Z", None),
    ],
)
def test_a_time_with_no_offset_is_in_the_zone_that_is_set(given, arrived, expected):
    arrivals = np.array([time_of(arrived) if arrived else NO_TIME])
    [event] = decode_events([record(time=given)], arrivals, zone_named("America/New_York"))
    if expected:
        assert format_time(int(event.time[0])) == expected
    else:
        assert "change of the clocks" in event.reason


@pytest.mark.parametrize(
    ("data", "symbol"),
    [(record(price="n/a"), "SPY"), (record(symbol=7), ""), (record(symbol="A\n"), ""), (b"{", "")],
)
def test_a_rejection_names_its_symbol_where_it_can(data, symbol):
    assert decode_events([data], np.array([TIME]))[0].symbol == symbol


def test_ticks_keep_their_places_around_a_review():
    review = Review(TIME)
    records = [record(), b"junk", record(split=2), encode_review(review)[1], record(symbol="B")]
    rejection, before, middle, after = decode_events(records, np.arange(5))
    assert (rejection.place, middle) == (1, review)
    assert (before.symbols, before.place.tolist()) == (["SPY"], [0, 2, 2])
    assert (after.symbols, after.arrived.tolist()) == (["B"], [4])


def test_ticks_and_markers_survive_encoding():
    ticks = [
        Tick('É "x"', -30_000 * DAY + 1, 0.1 + 0.2),
        Tick("B", 5, -1e-17, RETURN),
        *(Tick("B", TIME, 12, kind) for kind in (CLOSE, SILENCE, SPLIT, DIVIDEND)),
    ]
    keys, values = zip(*encode_ticks(Ticks.of(ticks)), strict=True)
    assert [tick for value in values for tick in decode_ticks(value)] == ticks
    assert [key.decode() for key in keys] == [tick.symbol for tick in ticks]


def test_rows_round_trip_and_have_null_for_nan():
    columns = {
        "time": np.array([TIME]),
        "var_97.5": np.array([0.1 + 0.2]),
        "pit": np.array([np.nan]),
    }
    [row] = encode_rows(columns)
    assert json.loads(row) == {
        "time": "2026-01-05T14:31:02.120Z",
        "var_97.5": 0.1 + 0.2,
        "pit": None,
    }
