"""The quick ways to decode and encode records give what the plain ones do."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.wire import forecasts
from consumers.wire.batches import decode_events
from consumers.wire.plain.ticks import decode_plain
from consumers.wire.rows import encode_rows
from consumers.wire.ticks import decode_ticks
from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.pipeline.events import Rejection
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import EARLIEST, LATEST, SECOND, format_time
from tests.simulated import market_ticks

NOW = 1_767_623_462
ZONED = ["2026-01-05T14:31:02.1234567Z", "2026-01-05 09:31:02-05:00", "0001-01-01T00:00:00Z"]
TIME_FORMS = [
    [*ZONED, "2027-01-01T00:00:00Z"],
    *([NOW * unit, NOW * unit + 1, 2 * NOW * unit] for unit in (1, 10**3, 10**6, 10**9)),
    [*ZONED, NOW, NOW + 0.5, str(NOW), "2026-01-05", "soon", 20260105, -NOW, 10**30, 10**11, None],
]
PRICES = st.sampled_from([591.2, 3, "591.2", 1e308, 0, -1, "nan", "inf", None])
ODD = st.sampled_from([None, b"", b"{", b"[]", b'{"symbol":"\xff"}', b" " * 70_000 + b"{}"])
EXTRAS = {name: st.sampled_from([None, 0, 1, 2]) for name in ("split", "return", "tailwatch_close")}
IDS = st.sampled_from(["", "a-1", "é", "007", "9" * 19, 10**18 - 1, 10**18, True, [1]])
DETAILS = dict.fromkeys(("open", "high", "low", "size", "id"), PRICES | IDS)


def batches_with(times):
    symbols = st.sampled_from(["A", "A", "B", "É", "REFUSED", " ", "a\nb", "x" * 300])
    usual = {"symbol": symbols, "time": st.sampled_from(times)}
    fields = st.one_of(
        st.fixed_dictionaries({**usual, "price": PRICES}),
        st.fixed_dictionaries({**usual, "bid": PRICES, "ask": PRICES}, optional={"price": PRICES}),
        st.fixed_dictionaries(usual, optional={"price": PRICES, "size": PRICES, **EXTRAS}),
        st.fixed_dictionaries(usual, optional=dict.fromkeys(("price", "close", "bid"), PRICES)),
        st.fixed_dictionaries({**usual, "close": st.just(2)}, optional=DETAILS),
    )
    return st.lists(fields.map(lambda one: json.dumps(one).encode()) | ODD, max_size=12)


@settings(derandomize=True, max_examples=600, deadline=None)
@given(st.sampled_from(TIME_FORMS).flatmap(batches_with))
def test_a_batch_decodes_as_its_records_do_one_by_one(records):
    assert_decoded_as_one_by_one(records)


def test_no_slip_of_one_byte_is_read_otherwise_than_msgspec_reads_it():
    sound = [
        b'{"symbol":"AB","time":"2026-01-05T14:31:02.5Z","price":591.25}',
        b'{"time": 1767623462001, "bid": "0.5", "ask": 1.5e+1, "symbol": "A", "x": -0.1}',
        b'{"a":null,"b":"c","symbol":"A","price":10,"ask":2,"bid":1,"time":1767623462000000100}',
        b'{"symbol":"A","price":1,"prices":true,"time":176762346,"splits":false,"returns":9}',
        b'{"symbol":"A","time":1767623462,"close":2,"high":"2.5","low":1e0,"size":0,"id":"a1"}',
        b'{"symbol":"A","time":1767623462,"price":2,"open":null,"id":10}',
    ]
    slips = [b"", *(bytes([byte]) for byte in b'{}[]":, \\\n\0\x7f\xff019.-+eEn')]
    records = [
        record[:place] + new + record[place + cut :]
        for record in sound
        for place in range(len(record) + 1)
        for cut in (0, 1)
        for new in slips
    ]
    assert decode_plain(sound).is_usable.all()
    assert_decoded_as_one_by_one(records)


def test_prices_of_any_length_are_the_nearest_double():
    random = np.random.default_rng(1)
    sizes, digits = 10 ** random.uniform(-9, 22, 20_000), random.integers(0, 20, 20_000)
    texts = [
        f"{size + 1:.{n}f}" if n % 3 else f"{size:.{n}g}"
        for size, n in zip(sizes, digits, strict=True)
    ]
    records = [f'{{"symbol":"A","time":{NOW},"price":{text}}}'.encode() for text in texts]
    ticks, is_usable = decode_plain(records)
    assert is_usable.all()
    assert ticks.value.tolist() == list(map(float, texts))


def assert_decoded_as_one_by_one(records):
    expected, reasons = [], []
    for place, record in enumerate(records):
        try:
            expected += decode_ticks(record)
        except InputError as error:
            reasons.append((place, str(error)))
    events = decode_events(records, np.full(len(records), NOW * SECOND))
    faults = [event[:2] for event in events if isinstance(event, Rejection)]
    [ticks] = [event for event in events if isinstance(event, Ticks)] or [Ticks.of([])]
    names = [ticks.symbols[number] for number in ticks.symbol]
    rows = zip(names, ticks.time, ticks.value, ticks.kind, strict=True)
    assert list(rows) == [tick[:4] for tick in expected]
    wanted = Ticks.of(expected).every_detail()
    for name in DETAILS:
        np.testing.assert_array_equal(ticks.every_detail()[name], wanted[name])
    assert list(ticks.symbols) == list(dict.fromkeys(names))
    assert faults == reasons


@pytest.mark.parametrize("time", [ZONED[0], NOW, NOW * 10**9, NOW + 0.5])
def test_prices_and_quotes_take_the_quick_way_even_beside_a_marker(time):
    fields = {"price": 1, "size": 9, "id": "a"}, {"tailwatch_close": 3}, {"bid": 1, "ask": 2}
    records = [json.dumps({"symbol": "A", "time": time, **one}).encode() for one in fields]
    assert decode_plain(records).is_usable.tolist() == [True, False, True]


def test_times_are_written_as_everywhere_else():
    times = np.array([EARLIEST, -1, 0, 120_000, 120_001, 0, NOW * SECOND, LATEST])
    written = [json.loads(row)["time"] for row in encode_rows({"time": times})]
    assert written == list(map(format_time, times.tolist()))


@pytest.mark.parametrize("levels", [(0.99,), (0.999, 0.975, 0.9)])
def test_forecasts_are_the_same_bytes_as_the_whole_table_gives(levels, monkeypatch):
    monkeypatch.setattr("consumers.wire.rolling._MOST_CASES", 100)
    engine, ticks = Engine(EngineSettings(SECOND, levels=levels)), market_ticks(9000)
    for first in range(0, 9000, 500):
        output = engine.advance(ticks[first : first + 500])
        columns = output.forecasts()
        keys = map(str.encode, columns["symbol"])
        expected = list(zip(keys, encode_rows(columns), strict=True))
        assert forecasts.encode_forecasts(output) == expected
