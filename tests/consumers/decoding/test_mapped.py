import json
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.decoding.decoders import decoder_of
from consumers.decoding.limits import MAX_ELEMENTS, MAX_MESSAGE_BYTES, MAX_NESTING
from consumers.decoding.mapping import mapping_of
from monitor.errors import InputError
from tests.consumers.decoding.streams import (
    NO_SCHEMAS,
    START,
    decoded,
    messages,
    reasons,
    recognized,
    rows,
)

FLAT = {"symbol": "s", "time": "t", "price": "p"}
QUOTES = {"symbol": "s", "time": "t", "bid": "b[0].p", "ask": "a"}
US = START * 1000


def tick(**changes):
    return {"s": "X", "t": START, "p": 2.5} | changes


def test_full_mapping_needs_no_sample():
    assert recognized([], is_complete=False, **FLAT) == mapping_of(FLAT)


@pytest.mark.parametrize("count", [1, 40], ids=["alone", "by the column"])
@pytest.mark.parametrize(
    ("time", "after"),
    [
        (START // 1000, 0),
        (START / 1000 + 0.125, 125_000),
        (START + 1, 1000),
        (START + 0.5, 500),
        (US + 1, 1),
        (US * 1000 + 1, 1),
        (str(START + 1), 1000),
        ("1772000000.000001", 1),
        ("2026-02-25T06:13:20Z", 0),
        ("2026-02-25T06:13:20.123456789Z", 123_456),
        ("2026-02-25 07:13:20+01:00", 0),
        ("2026-02-25T06:13:20.5", 500_000),
        ({"seconds": "1772000000", "nanos": 2000}, 2),
        ({"$date": "2026-02-25T06:13:20Z"}, 0),
        ({"long": START}, 0),
    ],
)
def test_time_in_any_unit_or_spelling(time, after, count):
    assert rows(decoded([tick(t=time)] * count, **FLAT)) == [("X", US + after, 2.5)] * count


def test_zone_moves_only_times_with_no_offset():
    values = [tick(t="2026-02-25T01:13:20"), tick(t="2026-02-25T06:13:20Z"), tick()] * 20
    assert set(rows(decoded(values, ZoneInfo("America/New_York"), **FLAT))) == {("X", US, 2.5)}


@pytest.mark.parametrize(
    "price",
    [
        "2.5",
        "2.50e0",
        " +2.5",
        {"double": 2.5},
        {"units": "2", "nanos": 500_000_000},
        {"scale": 2, "value": "APo="},
        {"$numberDecimal": "2.5"},
    ],
)
def test_price_in_any_form(price):
    assert rows(decoded([tick(p=price)], **FLAT)) == [("X", US, 2.5)]


def test_scale_reads_whole_numbers_and_their_bytes():
    assert rows(decoded([tick(p=250), tick(p="APo=")], scale=2, **FLAT)) == [("X", US, 2.5)] * 2


@pytest.mark.parametrize(
    ("message", "reason", "symbol"),
    [
        (b'{"s": "X"', "not JSON", ""),
        (b"\xff", "not JSON", ""),
        (b"\0\0\0\0\1\6avro", "need a schema registry", ""),
        (12, "neither an object nor an array", ""),
        ({"other": 1}, "no symbol at s", ""),
        (tick(s=""), "symbol is empty", ""),
        (tick(s=["X"]), "is not text", ""),
        (tick(s="a\n"), "cannot be printed", ""),
        ({"s": "X", "t": START}, "no price at p", "X"),
        (tick(p=None), "no price at p", "X"),
        (tick(p=0), "not finite and positive", "X"),
        (tick(p="-1"), "not finite and positive", "X"),
        (tick(p="NaN"), "not a number", "X"),
        (tick(p=True), "not a number", "X"),
        (tick(p="1,5"), "not a number", "X"),
        (tick(t=None), "no time at t", "X"),
        (tick(t=17), "too small", "X"),
        (tick(t=True), "neither ISO 8601", "X"),
        (tick(t=10**40), "outside the years", "X"),
        (tick(t={"seconds": 0}), "not set", "X"),
        (tick(pad="x" * MAX_MESSAGE_BYTES), "the limit is 1,048,576", ""),
        (json.dumps(tick(x=0)).replace("0}", "[" * 128 + "]" * 128 + "}").encode(), "nested", ""),
        (b"[" * 500_000, f"nested more than {MAX_NESTING}", ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_message_is_rejected_with_its_reason_and_spoils_no_other(message, reason, symbol):
    found = decoded(messages([tick(), message, tick()], timestamps=[START] * 3), **FLAT)
    assert (found.ticks.place.tolist(), found.skipped) == ([0, 2], 0)
    (rejection,) = found.rejections
    assert (rejection.place, rejection.symbol) == (1, symbol)
    assert reason in rejection.reason


def test_brackets_in_a_string_are_no_nesting():
    assert len(decoded([tick(note='\\"[' * 500)], **FLAT).ticks) == 1


@pytest.mark.parametrize(("count", "ticks"), [(MAX_ELEMENTS, MAX_ELEMENTS), (MAX_ELEMENTS + 1, 0)])
def test_array_has_a_limit(count, ticks):
    found = decoded([[tick()] * count], each="[]", **FLAT)
    assert (len(found.ticks), len(found.rejections)) == (ticks, not ticks)


def test_each_bad_element_is_rejected_and_the_others_are_read():
    found = decoded([{"d": [tick(p=0), tick(), tick(s="Y", t=1)]}], each="d[]", **FLAT)
    assert rows(found) == [("X", US, 2.5)]
    assert [(r.place, r.symbol) for r in found.rejections] == [(0, "X"), (0, "Y")]


def test_message_s_ticks_are_put_in_time_order_with_their_ids_and_messages_are_not():
    def trades(*times):
        return [tick(t=START + time, i=number) for number, time in enumerate(times)]

    found = decoded([trades(9, 9, 8), trades(2, 1, 1, 3)], each="[]", id="i", **FLAT)
    assert found.ids == ["2", "1", "0", "1", "2", "0", "3"]
    assert found.ticks.place.tolist() == [0, 0, 0, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("where", "places"),
    [
        ({"k": "trade"}, [0, 3]),
        ({"k": ["trade", 7]}, [0, 2, 3]),
        ({"$.k": "trade"}, [1, 3]),
        ({"k": "q*e"}, [1]),
        ({"k": "*"}, [0, 1, 2]),
        ({"m": {"live": True}}, [0]),
        ({"@key": "b"}, [1]),
    ],
)
def test_where_looks_in_the_element_and_else_in_its_message(where, places):
    values = [
        {"d": [tick(k="trade")], "m": {"live": True}},
        {"d": [tick(k="quote")], "m": {"live": 1}, "k": "trade"},
        {"d": [tick(k="7")]},
        {"d": [tick()], "k": "trade"},
    ]
    stream = messages(values, keys=[b"a", b"b", None, b""])
    found = decoded(stream, each="d[]", where=where, **FLAT)
    assert (found.ticks.place.tolist(), found.skipped) == (places, 4 - len(places))


def test_key_timestamp_topic_and_constant():
    keys = [b"A", b'"B"', b"\xff", None, b"C"]
    stream = messages([{"p": 1}] * 5, keys=keys, timestamps=[START] * 4 + [-1], topic="md.ES")
    found = decoded(stream, symbol="@key", time="@timestamp", price="p")
    assert rows(found) == [("A", US, 1), ("B", US, 1)]
    assert reasons(found)[1:] == ["no symbol at @key", "no time at @timestamp"]
    for naming in {"symbol": "@topic", "symbol_pattern": r"md\.(.*)"}, {"symbol": "=ES"}:
        assert rows(decoded(stream, time="@timestamp", price="p", **naming)) == [("ES", US, 1)] * 4


def test_book_with_an_empty_side_is_skipped_but_a_bad_side_is_rejected():
    sides = [([{"p": "2"}], 3), ([], 3), ([{"p": 0}], 3), ([{"p": 2}], None), ([{"p": ""}], "")]
    values = [tick(b=bid, a=ask) for bid, ask in [*sides, ([{"p": -2}], 3), ([{"p": 2}], "x")]]
    found = decoded(values, **QUOTES)
    assert (rows(found), found.skipped) == ([("X", US, 2.5)], 4)
    assert reasons(found) == ["bid -2.0 is not finite and positive", "ask 'x' is not a number"]


def test_heartbeats_and_absent_parts_are_skipped_with_no_filter():
    others = [{"type": "heartbeat", "t": START}, {"op": "subscribed", "s": "X"}, b"ping", None]
    assert decoded([tick(), *others], **FLAT).skipped == len(others)
    parts = [{"s": "X", "t": START, kind: {"p": 1}} for kind in ("trade", "quote")]
    found = decoded(parts, **FLAT | {"price": "trade.p"})
    assert (len(found.ticks), found.skipped, reasons(found)) == (1, 1, [])


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"price": "p", "bid": "b", "ask": "a"}, "not both"),
        ({"bid": "b"}, "both bid and ask"),
        ({"each": "@key"}, "^each"),
        ({"where": {"a b": 1}}, "^where"),
        ({"where": {"a": []}}, "empty list"),
        ({"symbol_pattern": "no group"}, "one group"),
        ({"scale": -1}, "scale"),
    ],
)
def test_mapping_that_cannot_work_is_refused_at_once(table, said):
    with pytest.raises(InputError, match=said):
        mapping_of(table)


junk = st.sampled_from([None, True, "", "null", "x", 0, -1, 1.0, [], [1], {}, {"value": 3}, 10**30])


def mostly(*good):
    return st.integers(0, 11).flatmap(lambda draw: st.one_of(*good) if draw else junk)


def objects(**fields):
    whole = st.fixed_dictionaries(fields)
    return mostly(whole, whole, whole, st.fixed_dictionaries({}, optional=fields))


_numbers = st.floats(1e-9, 1e9) | st.integers(1, 2**65)
prices = mostly(_numbers, _numbers.map(str), st.sampled_from(["inf", "1e999", "01", "1_0", ".5"]))
_epochs = st.integers(10**8 - 1, 10**19) | st.floats(1e8, 1e13) | st.just(START)
_stamps = st.tuples(st.datetimes(), st.sampled_from(["", "Z", "-05:00"]))
times = mostly(_epochs, _epochs.map(str), _stamps.map(lambda pair: pair[0].isoformat() + pair[1]))
names = mostly(st.sampled_from(["A", "B", "7", 7]))
labels = mostly(st.sampled_from(["t", "tt", "q", 1, "error"]))
elements = objects(
    s=names,
    t=times,
    p=prices,
    a=prices,
    i=names,
    type=labels,
    b=mostly(st.lists(objects(p=prices), max_size=2)),
)
_arrays = mostly(st.lists(elements, max_size=3))
_messages = objects(d=_arrays, o=elements, s=names, t=times, type=labels)
CASES = [
    (FLAT | {"id": "i"}, elements),
    (QUOTES | {"where": {"type": ["t*", 1]}}, elements),
    (FLAT | {"each": "[]", "time": "t | @timestamp", "price": "p | a"}, _arrays),
    (FLAT | {"each": "d[]", "where": {"type": "t"}, "symbol": "$.s", "id": "i"}, _messages),
    (QUOTES | {"each": "o", "symbol": "s | @key", "time": "$.t"}, _messages),
    (FLAT | {"each": "payload"}, objects(payload=elements)),
]


@pytest.mark.parametrize(("table", "values"), CASES, ids=range(len(CASES)))
@settings(derandomize=True, max_examples=60, deadline=None)
@given(data=st.data())
def test_typed_columns_and_the_plain_reader_agree(table, values, data):
    # Repeats make columns of one type, which have their own quick ways.
    batch = data.draw(st.lists(values, min_size=1, max_size=3)) * data.draw(
        st.sampled_from([1, 17])
    )
    stream = messages(batch, keys=[b"K"] * len(batch), timestamps=[START] * len(batch))
    typed, plain = (decoder_of(mapping_of(table), NO_SCHEMAS, None) for _ in range(2))
    assert typed._typed
    plain._typed = None
    one, other = (decoder.decode(stream, with_ids=True) for decoder in (typed, plain))
    assert rows(one) == rows(other)
    assert one.ticks.place.tolist() == other.ticks.place.tolist()
    assert (one.rejections, one.skipped, one.ids) == (other.rejections, other.skipped, other.ids)
