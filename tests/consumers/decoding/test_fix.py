import math
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.decoding.fix import FixDecoder, is_fix, recognize_fix
from consumers.decoding.interface import Messages
from consumers.decoding.mapping import MessageMapping
from monitor.errors import InputError
from monitor.ticks import symbol_fault
from monitor.times import EARLIEST, LATEST, format_time, to_datetime
from tests.messages import fix

SENT = "52=20260105-14:30:00"
AT = "2026-01-05T14:30:00Z"
MID = {"269": ["0", "1"]}
HEARTBEAT = fix(f"35=0|{SENT}")
TRADE = fix(f"35=X|{SENT}|268=1|279=0|269=2|55=ES|270=5000.25")
INDEX = fix(f"35=X|{SENT}|268=1|279=0|269=3|55=SPX|270=4990")
QUOTE = fix(f"35=W|{SENT}|55=EUR/USD|268=2|269=0|270=1|269=1|270=2")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


def decoded(*records, **mapping):
    return FixDecoder(MessageMapping(**mapping)).decode(Messages(records), with_ids=True)


def rows(result):
    ticks = result.ticks
    columns = ticks.symbol.tolist(), ticks.time.tolist(), ticks.value.tolist()
    return [(ticks.symbols[s], format_time(t), p) for s, t, p in zip(*columns, strict=True)]


def read(body, **mapping):
    result = decoded(fix(body), **mapping)
    assert not result.rejections
    return rows(result)


def recognized(*records, is_complete=True, **mapping):
    return recognize_fix(MessageMapping(**mapping), Messages(records), is_complete)


def test_entry_has_the_instrument_of_the_one_before_it_even_if_that_is_a_delete():
    entries = [
        "279=0|269=2|55=A|48=1|270=1",
        "279=0|269=2|270=2",
        "279=2|269=2|55=B|270=3",
        "279=0|269=2|270=4",
        "279=0|269=2|48=77|270=5",
        "279=0|269=2|55=[N/A]|48=78|270=6",
    ]
    found = read(f"35=X|{SENT}|268=6|{'|'.join(entries)}")
    assert found == [("A", AT, 1), ("A", AT, 2), ("B", AT, 4), ("77", AT, 5), ("78", AT, 6)]


@pytest.mark.parametrize(
    ("header", "entry", "time"),
    [
        ("52=20260106-00:00:01", "273=23:59:59.5", "2026-01-05T23:59:59.500Z"),
        ("52=20251231-23:59:59", "273=00:00:02", "2026-01-01T00:00:02Z"),
        ("52=20260106-13:00:00", "273=21:00:00", "2026-01-05T21:00:00Z"),
        (SENT, "272=20260102|273=21:00:00", "2026-01-02T21:00:00Z"),
        (SENT, "272=20260106", AT),
        (SENT, "273=20260105-14:29:00", "2026-01-05T14:29:00Z"),
        (f"{SENT}|60=20260105-14:29:59.000000001", "271=1", "2026-01-05T14:29:59.000001Z"),
        ("52=20161231-23:59:60", "271=1", "2017-01-01T00:00:00Z"),
    ],
)
def test_time_of_an_entry(header, entry, time):
    assert read(f"35=X|{header}|268=1|279=0|269=2|55=A|270=1|{entry}") == [("A", time, 1)]


def test_snapshot_gives_the_mid_of_its_best_prices_in_any_order():
    book = "269=1|270=13|269=0|270=9|269=0|271=5|269=1|270=12|269=0|270=10|269=2|270=99"
    assert read(f"35=W|{SENT}|55=A|268=6|{book}", where=MID) == [("A", AT, 11)]
    assert read(f"35=W|{SENT}|268=6|{book}|55=A", where=MID) == [("A", AT, 11)]


def test_update_gives_a_mid_for_each_instrument_whose_top_has_both_sides():
    entries = [
        "279=1|269=0|55=A|270=10|1023=1",
        "279=1|269=0|55=B|270=20",
        "279=1|269=1|270=22",
        "279=1|269=1|55=A|270=12|1023=1",
        "279=0|269=0|55=C|270=1|1023=2",
        "279=0|269=1|270=9|290=5",
    ]
    found = read(f"35=X|{SENT}|268=6|{'|'.join(entries)}", where=MID)
    assert found == [("A", AT, 11), ("B", AT, 21)]


@pytest.mark.parametrize("update", ["279=1|269=0|55=EUR/USD|270=1.5", "279=1|278=7|270=1.5"])
def test_update_of_one_side_is_rejected_and_never_joined_to_an_older_quote(update):
    result = decoded(QUOTE, fix(f"35=X|{SENT}|268=1|{update}"), where=MID)
    assert rows(result) == [("EUR/USD", AT, 1.5)]
    assert [(r.place, "265=0" in r.reason) for r in result.rejections] == [(1, True)]


def test_what_is_no_tick_and_no_fault_is_counted():
    others = [HEARTBEAT, None, fix("35=A|98=0"), fix("35=8|55=A|31=5"), QUOTE, fix("35=W|268=0")]
    result = decoded(*others, HEARTBEAT + TRADE)
    assert (result.skipped, result.rejections, result.ticks.place.tolist()) == (6, [], [6])


def test_ticks_of_a_record_are_in_time_order_with_their_ids():
    late, early = "279=0|269=2|55=A|270=1|273=14:29:02|1003=x", "279=0|269=2|270=2|273=14:29:01"
    result = decoded(fix(f"35=X|{SENT}|268=2|{late}|{early}"))
    assert (result.ticks.value.tolist(), result.ids) == ([2, 1], [None, "x"])


def test_trades_have_their_sizes_and_an_id_unless_they_share_it():
    tails = "271=5|1003=7", "271=x|1003=8", "1003=8"
    entries = "|".join(f"279=0|269=2|55=A|270=1|{tail}" for tail in tails)
    details = decoded(fix(f"35=X|{SENT}|268=3|{entries}")).ticks.details
    assert str(details[["size", "id"]].tolist()) == "[(5.0, 7), (nan, 0), (nan, 0)]"
    assert decoded(QUOTE).ticks.details is None


def test_mapping_chooses_tags_and_filters_by_them():
    body = f"35=X|49=V|{SENT}|268=2|279=0|269=H|55=A|48=9|207=X|31=3|273=14:00:00|279=0|269=H|31=4"
    where = {"269": "H", "49": "V", "207": ["X", "Y"]}
    assert read(body, where=where, symbol="48", time="52", price="31") == [("9", AT, 3)]


def test_symbol_and_time_may_be_those_of_the_kafka_record():
    decoder = FixDecoder(MessageMapping(symbol="@key", time="@timestamp"))
    result = decoder.decode(Messages([TRADE] * 3, [b"K", None, b"K"], [1767623401000, 1, -1]))
    assert rows(result) == [("K", "2026-01-05T14:30:01Z", 5000.25)]
    assert [r.reason for r in result.rejections] == ["no symbol in @key", "no time in @timestamp"]


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (b"Connection closed", "not FIX"),
        (TRADE.partition(b"00.25")[0], "breaks off at '270=50'"),
        (TRADE.replace(b"268=1", b"268=2"), "has 1 entries, but tag 268 says '2'"),
        (TRADE.replace(b"268=1", b"268=" + b"9" * 5000), "tag 268 says"),
        (TRADE.replace(b"35=X", b"36=X"), "no type"),
        (TRADE.replace(b"5000.25", b"0"), "price 0 is not"),
        (TRADE.replace(b"5000.25", b"5_000"), "price 5_000 is not"),
        (TRADE.replace(b"5000.25", b"1e999"), "price 1e999 is not"),
        (TRADE.replace(b"270=", b"271="), "no price"),
        (TRADE.replace(b"55=", b"56="), "no symbol"),
        (TRADE.replace(b"55=ES", b"55=E\nS"), "cannot be printed"),
        (TRADE.replace(b"52=", b"53="), "no time"),
        (TRADE.replace(b"0105", b"0230"), "date '20260230'"),
        (TRADE.replace(b"14:30", b"24:30"), "time '24:30:00'"),
        (fix("35=X|95=999999999|96=x"), "length in tag 95"),
        (fix("35=X|95=-1|96=x"), "length in tag 95"),
        (fix("35=Y|58=Unknown symbol"), "refused a request for market data: Unknown symbol"),
        (fix("35=X|268=10001" + "|279=0" * 10_001), "limit is 10000"),
        (TRADE * 20_000, "limit is 1048576"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_bad_record_is_rejected_and_stops_nothing(record, reason):
    result = decoded(record, TRADE)
    (rejection,) = result.rejections
    assert reason in rejection.reason
    assert (rejection.place, result.ticks.place.tolist(), result.skipped) == (0, [1], 0)


def test_message_cut_anywhere_gives_no_tick_and_spares_the_next():
    other = fix(f"35=X|{SENT}|268=1|279=0|269=2|270=7|55=J200")
    for end in range(len("8=FIX.4.4|9="), len(other) - len("123|") + 1):
        result = decoded(other[:end] + TRADE)
        assert (rows(result), len(result.rejections)) == ([("ES", AT, 5000.25)], 1), end


@pytest.mark.parametrize(
    "mapping",
    [{"symbol": "s"}, {"each": "a[]"}, {"where": {"type": "x"}}, {"where": {"269": [0, 1, 2]}}],
)
def test_mapping_that_cannot_fit_is_refused_before_any_message(mapping):
    with pytest.raises(InputError, match=next(iter(mapping))):
        recognized(is_complete=False, **mapping)


@pytest.mark.parametrize(
    ("records", "kind", "description"),
    [
        ([QUOTE, INDEX, TRADE], "2", "FIX trades"),
        ([QUOTE, INDEX], "3", "FIX index values"),
        ([HEARTBEAT, QUOTE], ["0", "1"], "mid of the best bid and offer"),
    ],
)
def test_best_kind_of_price_is_pinned_and_named(records, kind, description):
    mapping = recognized(*records)
    assert mapping == MessageMapping(format="fix", where={"269": kind})
    assert description in FixDecoder(mapping).description


def test_recognition_waits_while_a_better_kind_may_come():
    assert recognized(HEARTBEAT) is None
    assert recognized(INDEX, QUOTE, is_complete=False) is None
    assert recognized(TRADE, is_complete=False).where == {"269": "2"}
    assert recognized(TRADE, is_complete=False, where={"269": 3}).where == {"269": 3}


def test_futures_that_share_a_symbol_are_not_made_one_series():
    months = [fix(f"35=X|{SENT}|268=1|279=0|269=2|55=ES|48={n}|270=1") for n in (1, 2)]
    assert recognized(*months).symbol == "48"
    assert recognized(months[0], months[0]).symbol is None


@pytest.mark.parametrize(
    ("record", "advice"),
    [(fix("35=8|55=A|31=5"), "only 35=8"), (TRADE.replace(b"269=2", b"269=6"), '269 = "6"')],
)
def test_stream_with_no_usable_price_is_refused_with_what_it_has(record, advice):
    with pytest.raises(InputError, match=advice):
        recognized(HEARTBEAT, record)


moments = st.datetimes(datetime(2000, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001
trades = st.tuples(
    st.text("ABC/=.08", min_size=1, max_size=6),
    st.timedeltas(-timedelta(minutes=59), timedelta(hours=22)),
    st.floats(1e-9, 1e12),
    st.lists(st.sampled_from(["\x01", "10=000\x01", "x", "270=1", "8=FIX.4.4\x019=", "\n"])),
)


@seeded
@given(
    st.lists(st.tuples(moments, st.lists(trades, min_size=1, max_size=4)), min_size=1, max_size=3),
    st.sampled_from(["\x01", "|", "^A"]),
    st.sampled_from([b"", b"20260105-14:30:00.123 : ", b"[main] INFO|in|8", b"\n"]),
)
def test_trades_come_back_however_they_were_logged(messages, separator, prefix):
    record = b""
    expected = []
    for sent, entries in messages:
        body = f"35=X|52={sent:%Y%m%d-%H:%M:%S.%f}|268={len(entries)}"
        for symbol, age, price, pieces in entries:
            data = "".join(pieces)
            body += f"|279=0|269=2|55={symbol}|354={len(data)}|355={data}|270={price}"
            body += f"|273={sent - age:%H:%M:%S.%f}"
            expected.append((sent - age, symbol, price))
        record += prefix + fix(body, separator)
    result = decoded(record)
    times = map(to_datetime, result.ticks.time.tolist())
    found = [(time, row[0], row[2]) for time, row in zip(times, rows(result), strict=True)]
    assert is_fix(record)
    assert (found, result.rejections) == (sorted(expected, key=lambda tick: tick[0]), [])


@seeded
@given(
    st.sampled_from([TRADE, QUOTE, TRADE + QUOTE]),
    st.lists(st.tuples(st.integers(0, 170), st.integers(0, 3), st.binary(max_size=3)), max_size=4),
    st.sampled_from([{}, MID]),
)
def test_damaged_record_gives_valid_ticks_or_a_reason_or_is_counted(record, edits, where):
    for at, cut, put in edits:
        record = record[:at] + put + record[at + cut :]
    result = decoded(record, where=where)
    assert result.skipped == (not len(result.ticks) and not result.rejections)
    assert all(0 < price < math.inf for price in result.ticks.value)
    assert all(EARLIEST <= time <= LATEST for time in result.ticks.time)
    assert not any(map(symbol_fault, result.ticks.symbols))
