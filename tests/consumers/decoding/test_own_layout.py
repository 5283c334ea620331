from monitor.tick_kinds import DIVIDEND, PRICE, RETURN, SPLIT
from tests.consumers.decoding.streams import START, decoded, prints, reasons, recognized, rows


def record(symbol="X", **values):
    return {"symbol": symbol, "time": START, **values}


def test_every_kind_of_tick_is_read_in_order_and_no_marker():
    values = [
        record(price=4, id=1),
        record("Y", bid="1", ask="2", id=2),
        record(price=4, tailwatch_close=3),
        record(price="2", split=2, id=3),
        record("Z", **{"return": 0.5}),
        record(tailwatch_silence=3),
        record(price="3", venue={"mic": "XETR"}),
        record(dividend=0.25),
        {"type": "heartbeat"},
        record("Y", bid=None, ask=2),
        None,
        record(price=-1),
    ]
    found = decoded(values)
    assert recognized(values[:1], is_complete=False).format == "tailwatch"
    assert [(symbol, value) for symbol, _, value in rows(found)] == [
        ("X", 4), ("Y", 1.5), ("X", 2), ("X", 2), ("Z", 0.5), ("X", 3), ("X", 0.25)
    ]  # fmt: skip
    assert found.ticks.kind.tolist() == [PRICE, PRICE, SPLIT, PRICE, RETURN, PRICE, DIVIDEND]
    assert found.ticks.place.tolist() == [0, 1, 3, 3, 4, 6, 7]
    assert found.ids == ["1", "2", None, "3", None, None, None]
    assert (found.skipped, reasons(found)) == (5, ["price -1.0 is not finite and positive"])


def test_trades_and_quotes_of_one_symbol_are_not_mixed():
    trades = [{"symbol": x.symbol, "time": x.iso, "price": x.price} for x in prints()]
    quotes = [{"symbol": x.symbol, "time": x.iso, "bid": x.bid, "ask": x.ask} for x in prints()]
    assert rows(decoded(quotes + trades)) == [x.trade for x in prints()]
