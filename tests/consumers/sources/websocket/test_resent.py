import random

from consumers.sources.websocket.resent import ResentTrades
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks


def new_of(resent, trades):
    """Each trade is a symbol, a time, a price and an id."""
    ticks = Ticks.of((symbol, at, price, PRICE) for symbol, at, price, _ in trades)
    are_new = resent.are_new(ticks, [trade[3] for trade in trades])
    return [trade for trade, is_new in zip(trades, are_new, strict=True) if is_new]


def test_each_trade_counts_once_however_the_connections_overlap():
    """With many equal trades, ids that repeat, and more resent than is remembered."""
    for seed in range(50):
        draw = random.Random(seed)
        trades = [
            (draw.choice("AB"), number // 8, float(draw.randint(1, 2)), draw.choice([None, "0"]))
            for number in range(2000)
        ]
        resent, passed, sent = ResentTrades(capacity=100), [], 0
        while sent < len(trades):
            resent.reconnected()
            start = max(sent - draw.randint(1, 300), 0) // 8 * 8  # From a time on, as venues do.
            sent += draw.randint(0, 200)
            passed += new_of(resent, trades[start:sent])
        assert passed == trades, seed


def test_ids_tell_equal_trades_apart():
    resent = ResentTrades()
    new_of(resent, [("A", 1, 5.0, "1")])
    resent.reconnected()
    assert new_of(resent, [("A", 1, 5.0, "2"), ("A", 1, 5.0, "1")]) == [("A", 1, 5.0, "2")]


def test_memory_does_not_grow_with_trades_or_symbols():
    resent = ResentTrades(capacity=100)
    new_of(resent, [(f"S{number}", number, 1.0, None) for number in range(5000)])
    resent.reconnected()
    assert max(len(part) for part in vars(resent).values() if hasattr(part, "__len__")) == 100
