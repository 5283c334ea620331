import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.kafka.interface import Batch
from consumers.wire.batches import decode_records, latest_times, rejection_of
from consumers.wire.rows import encode_rows
from consumers.wire.ticks import decode_ticks, encode_ticks
from monitor.errors import InputError
from monitor.tick_kinds import CLOSE, DIVIDEND, PRICE, RETURN, SILENCE, SPLIT
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, HOUR, LATEST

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
    ticks, rejections = decode_records([data], np.array([LATEST]))
    assert len(ticks) + len(rejections) == 1
    assert np.isfinite(ticks.value).all()


def test_too_far_ahead_is_judged_by_the_logs_own_time():
    logged = [(TIME - lead) // 1000 for lead in (HOUR, HOUR + 1000, -900 * DAY)]
    batch = Batch(3, [record()] * 3, [7, 9, 10], logged)
    ticks, [fault] = decode_records(batch.values, latest_times(batch, HOUR))
    rejection = rejection_of(batch, fault)
    assert len(ticks) == 2
    assert (rejection.partition, rejection.offset, rejection.record) == (3, 9, record().decode())
    assert "too far ahead" in rejection.reason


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
