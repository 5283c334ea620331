import json
import tomllib

import pytest

from consumers.decoding.decoders import decoder_of
from consumers.decoding.recognition import NoPrice, Unrecognized, table_text
from tailwatch.settings.sources import sources
from tests.consumers.decoding.streams import (
    NO_SCHEMAS,
    decoded,
    messages,
    prints,
    reasons,
    recognized,
    rows,
)
from tests.consumers.decoding.venues import TEMPLATES, change, message_of

PRINTS = prints()
TRADES = [one.trade for one in PRINTS]
MIDS = [one.mid for one in PRINTS]
LATE = 1_800_000_000_000


def row(x, **more):
    return {"ticker": x.symbol, "ts": x.ms, "px": x.price} | more


LAYOUTS = {
    "short": (row, TRADES),
    "camel": (lambda x: {"instId": x.symbol, "tradeTime": x.iso, "lastPx": str(x.price)}, TRADES),
    "capitals": (lambda x: {"SYM": x.symbol, "EXECUTED_AT": x.iso, "PRICE": x.price}, TRADES),
    "letters": (
        lambda x: {"s": x.symbol, "S": "Buy", "E": LATE, "T": x.ms, "t": 2 * 10**9, "p": x.price},
        TRADES,
    ),
    "suffixes": (lambda x: {"asset_code": x.symbol, "as_of": x.ms, "priceUsd": x.price}, TRADES),
    "bookkeeping": (lambda x: row(x, received_at=LATE, created_at=LATE, expiry_time=LATE), TRADES),
    "other prices": (lambda x: row(x, high_price=1, mark_price=1, bid=1, ask=1), TRADES),
    "other names": (lambda x: row(x, name="Some Coin", isin="XS1", date="2026-02-25"), TRADES),
    "one time twice": (lambda x: row(x, datetime=x.iso), TRADES),
    "seconds too": (lambda x: row(x, timestamp=x.ms // 1000), TRADES),
    "other events": (lambda x: row(x, order_time=LATE, openTime=LATE), TRADES),
    "expiry": (lambda x: row(x, exp="2026-03-20"), TRADES),
    "parties": (
        lambda x: row(x, ticker=None, instrument={"id": x.symbol}, venue={"name": "XNYS"}),
        TRADES,
    ),
    "fee": (lambda x: row(x, ticker=None, market=x.symbol, fee={"symbol": "BNB"}), TRADES),
    "candle in letters": (lambda x: row(x, px=None, o=1, h=1, l=1, c=x.price, value=9), TRADES),
    "no trade yet": (lambda x: row(x, px=0, bid=x.bid, ask=x.ask), MIDS),
    "model's price": (lambda x: row(x, px=None, theo_price=1, bid=x.bid, ask=x.ask), MIDS),
    "nested": (lambda x: {"time": LATE, "source": "desk", "data": row(x)}, TRADES),
    "array": (lambda x: {"symbol": x.symbol, "time": x.ms, "trades": [{"price": x.price}]}, TRADES),
    "top array": (lambda x: [row(x)], TRADES),
    "spread out": (
        lambda x: {
            "instrument": {"symbol": x.symbol},
            "hd": {"ts_event": x.ms},
            "price": {"amount": x.price, "currency": "EUR"},
        },
        TRADES,
    ),
    "candle": (
        lambda x: {
            "pair": x.symbol,
            "open_time": x.ms,
            "close_time": LATE,
            "open": 1,
            "close": x.price,
        },
        TRADES,
    ),
    "quote": (lambda x: {"sym": x.symbol, "ts": x.ms, "bid_px": x.bid, "ask_px": x.ask}, MIDS),
    "own mid": (
        lambda x: {"sym": x.symbol, "ts": x.ms, "bid": 1, "ask": 2, "mid": x.price},
        TRADES,
    ),
    "sides": (
        lambda x: {"sym": x.symbol, "ts": x.ms, "bid": {"px": x.bid}, "ask": {"px": x.ask}},
        MIDS,
    ),
    "book": (
        lambda x: {"sym": x.symbol, "ts": x.ms, "bids": [[x.bid, 5], [1, 5]], "asks": [[x.ask, 5]]},
        MIDS,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_unknown_layout_is_read_by_its_names_despite_a_few_bad_messages(layout):
    write, expected = LAYOUTS[layout]
    values = [b"{oops", {"type": "heartbeat", "ts": LATE}, *map(write, PRINTS), None]
    found = decoded(values)
    assert rows(found) == expected
    assert (found.skipped, len(found.rejections)) == (2, 1)


@pytest.mark.parametrize(
    ("write", "key", "choices"),
    [
        (lambda x: row(x, last=1), "price", "px or last"),
        (lambda x: row(x, close=1), "price", "px or close"),
        (
            lambda x: {"ticker": x.symbol, "ts": x.ms, "buy_price": 1, "sell_price": 2},
            "price",
            "buy_price or sell_price",
        ),
        (lambda x: row(x, timestamp=LATE), "time", "ts or timestamp"),
        (lambda x: row(x, symbol="other"), "symbol", "ticker or symbol"),
        (lambda x: row(x, ts="09:30:00", date="2026-02-25"), "time", "a path or @timestamp"),
        (lambda x: row(x, ts=None), "time", "a path or @timestamp"),
        (lambda x: row(x, ticker=None), "symbol", "a path or @key or =NAME"),
        (lambda x: row(x, px=12345, exponent=-2), "scale", "the number of decimal places"),
        (lambda x: row(x, px=12345, px_scale=2), "scale", "the number of decimal places"),
        (lambda x: row(x, px={"value": 5, "expo": -2}), "scale", "the number of decimal places"),
        (lambda x: row(x, px=None, spot_price=9, bid=1, ask=2), "price", "spot_price or bid"),
        (lambda x: row(x, ts=None, openTime=LATE, updated=x.ms), "time", "openTime or updated"),
        (lambda x: row(x, ts=143000250, date="2026-02-25"), "time", "a path or @timestamp"),
        (lambda x: row(x, ts="202602251430"), "time", "a path or @timestamp"),
        (lambda x: row(x, ts=None, date="2026-02-25", t="14:30"), "time", "a path or @timestamp"),
        (lambda x: row(x, ts=None, date=20500, created_at=LATE), "time", "a path or @timestamp"),
    ],
)
def test_doubt_is_never_settled_by_a_guess(write, key, choices):
    sample = messages(map(write, PRINTS), timestamps=[LATE] * len(PRINTS))
    with pytest.raises(Unrecognized) as raised:
        recognized(sample, is_complete=False)
    advice = raised.value.advice("desk", {"topics": ["md"]})
    assert f'{key} = "..."  # {choices}' in advice
    assert json.dumps(write(PRINTS[0])) in advice


def test_table_of_the_advice_works_once_it_is_completed():
    values = [{"d": [row(x, last=1)]} for x in PRINTS]
    with pytest.raises(Unrecognized) as raised:
        recognized(values)
    advice = raised.value.advice("md.desk", {"topics": ["md"]})
    (source,) = sources(
        tomllib.loads(advice[advice.index("[sources") :].replace("...", "px"))["sources"]
    )
    assert (source.name, source.topics) == ("md.desk", ("md",))
    assert rows(decoder_of(source.mapping, NO_SCHEMAS, None).decode(messages(values))) == TRADES


def test_printed_table_is_the_same_mapping_again():
    odd = [
        {"a.b": {"Last Price": x.price, "ticker": x.symbol, "ts": x.ms, "'\x7f\"": 1}}
        for x in PRINTS
    ]
    samples = [odd, *([message_of(preset, PRINTS[0])] for preset in TEMPLATES)]
    for mapping in (
        *map(recognized, samples),
        recognized(odd, where={'["\'\x7f\\""]': [1, 0.5, True]}),
    ):
        (source,) = sources(tomllib.loads(table_text("x", {"url": "wss://é"}, mapping))["sources"])
        assert source.mapping == mapping


def test_user_s_part_is_completed():
    values = [row(x, last=1, venue="A") for x in PRINTS] + [row(PRINTS[0], last=1, venue="B")]
    assert rows(decoded(values, price="px", where={"venue": "A"})) == TRADES


@pytest.mark.parametrize(
    "key", ["{}", '"{}"', '{{"symbol": "{}"}}', '{{"schema": {{}}, "payload": "{}"}}']
)
def test_symbol_may_be_only_in_the_key(key):
    keys = [key.format(x.symbol).encode() for x in PRINTS]
    assert rows(decoded(messages([row(x, ticker=None) for x in PRINTS], keys=keys))) == TRADES


def test_keys_that_are_no_tickers_are_not_taken_for_them():
    keys = [str(x.id).encode() for x in PRINTS]
    with pytest.raises(Unrecognized, match="symbol"):
        recognized(messages([row(x, ticker=None) for x in PRINTS], keys=keys))


def quote(x, **more):
    return {"ticker": x.symbol, "ts": x.ms, "bid": x.bid, "ask": x.ask} | more


@pytest.mark.parametrize(
    ("trade", "other"),
    [
        (row, quote),
        (lambda x: row(x, bid=None, ask=None), lambda x: quote(x, px=None)),
        (lambda x: row(x, type="TRADE"), lambda x: row(x, type="QUOTE", px=1)),
        (lambda x: row(x, channel=f"trades.{x.symbol}"), lambda x: row(x, channel="ticker.X")),
        (lambda x: row(x, tickType="LAST"), lambda x: row(x, tickType="BID", px=1)),
        (lambda x: row(x, type="trade.new"), lambda x: row(x, type="trade.busted")),
        (lambda x: {"trade": row(x)}, lambda x: {"quote": quote(x)}),
    ],
)
def test_mixed_stream_gives_its_trades(trade, other):
    others = list(map(other, PRINTS))
    assert recognized(others, is_complete=False) is None
    mapping = recognized([*others, trade(PRINTS[0])], is_complete=False)
    found = decoder_of(mapping, NO_SCHEMAS, None).decode(messages([*others, *map(trade, PRINTS)]))
    assert (rows(found), found.skipped, reasons(found)) == (TRADES, len(others), [])


@pytest.mark.parametrize(
    "write",
    [
        lambda x: row(x, type="received"),
        lambda x: row(x, event="order_created"),
        lambda x: row(x, type="funding", px=None, rate=0.0001),
        lambda x: quote(x, **{"bid" if x.id % 2 else "ask": None}),
        lambda x: {
            "action": "snapshot",
            "sym": "X",
            "ts": x.ms,
            "bids": [[1, 5]],
            "asks": [[2, 5]],
        },
        lambda x: {"sym": "X", "ts": x.ms, "bids": [[1, 5], [2, 5]], "asks": [[3, 5]]},
        lambda x: {"user": x.symbol, "ts": x.ms, "clicks": x.id},
        lambda x: b"not JSON",
    ],
)
def test_orders_book_changes_and_other_data_are_no_prices(write):
    values = list(map(write, PRINTS))
    assert recognized(values, is_complete=False) is None
    with pytest.raises(NoPrice):
        recognized(values)


def test_control_messages_and_tombstones_tell_nothing():
    assert recognized([None, b"pong", {"event": "heartbeat"}, {"result": None, "id": 1}]) is None


def test_debezium_rows_are_read_by_each_message_s_own_scale_and_deletes_are_skipped():
    values = [change(x, scale=3 + x.id % 3, op="cu"[x.id % 2]) for x in PRINTS]
    found = decoded([change(PRINTS[0], op="d"), None, *values])
    assert (rows(found), found.skipped, reasons(found)) == (TRADES, 2, [])
    assert recognized(values).description.startswith("Debezium")


def test_deletes_alone_are_waited_out():
    assert recognized([change(x, op="d") for x in PRINTS], is_complete=False) is None


def test_base64_that_looks_like_a_number_is_still_a_decimal():
    message = change(PRINTS[0], scale=2)
    message["payload"]["after"]["px"] = "1234"  # The bytes d7 6d f8, so it is negative.
    found = decoded([message], each="payload.after", symbol="ticker", time="at", price="px")
    assert reasons(found) == [f"price {(0xD76DF8 - 2**24) / 100} is not finite and positive"]


def test_decimals_with_no_schema_need_their_scale():
    values = [change(x, has_schema=False) for x in PRINTS]
    with pytest.raises(Unrecognized, match="scale"):
        recognized(values)
    assert rows(decoded(values, scale=4)) == TRADES


def test_row_with_no_time_does_not_take_the_time_of_its_capture():
    values = [{"after": row(x, ts=None), "op": "c", "ts_ms": LATE} for x in PRINTS]
    with pytest.raises(Unrecognized, match="time"):
        recognized(values)
    assert {time for _, time, _ in rows(decoded(values, time="$.ts_ms"))} == {LATE * 1000}


def test_flattened_row_that_is_marked_as_deleted_is_skipped():
    values = [row(x, __deleted="false", __ts_ms=LATE) for x in PRINTS]
    assert rows(decoded([*values, row(PRINTS[0], __deleted="true")])) == TRADES


def test_connect_s_date_is_a_count_of_days():
    day = {"field": "trade_date", "type": "int32", "name": "org.apache.kafka.connect.data.Date"}
    payload = {"ticker": "X", "trade_date": 20_000, "close": 3}
    found = decoded([{"schema": {"fields": [day]}, "payload": payload}])
    assert rows(found) == [("X", 20_000 * 86_400 * 10**6, 3)]


@pytest.mark.parametrize("time", ["1950-01-04T00:00:00Z", -630_892_800, -630_892_800_000])
def test_history_from_before_1970_has_times_too(time):
    sample = [{"instrument": "SPX", "eventTime": time, "lastPx": 16.85}]
    ticks = decoded(sample).ticks
    assert ticks.time.tolist() == [-630_892_800_000_000]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lambda n: {"price": 12345, "scale": 2}, "scale seems to scale the price"),
        (lambda n: {"price": "6001250000000"}, "too large for prices"),
        (lambda n: {"time": "2026-01-05 09:30:00", "tz": "Asia/Tokyo"}, "tz names a zone"),
        (lambda n: {"time": 34_200_000_000 + n}, "no field holds a date and time"),
        (lambda n: {"symbol": None, "asset": "LTC", "quote": ["USD", "EUR"][n]}, "several of"),
    ],
)
def test_a_field_that_changes_the_meaning_of_a_plain_record_is_not_passed_over(more, words):
    plain = {"symbol": "A", "time": LATE, "price": 1.5}
    with pytest.raises(Unrecognized, match=words):
        recognized([plain | more(number) for number in range(2)])


def test_the_trades_own_time_beats_that_of_a_plain_record():
    sample = [{"symbol": "A", "time": LATE + 900, "tradeTime": LATE, "price": 1.5, "tz": "UTC"}]
    assert decoded(sample).ticks.time.tolist() == [LATE * 1000]
