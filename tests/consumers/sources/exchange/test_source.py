"""The real ccxt, against an exchange on loopback."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from consumers.sources.exchange.connection import Connection
from consumers.sources.exchange.series import HISTORY_BARS, Quote
from consumers.sources.exchange.source import ExchangeSource
from consumers.sources.exchange.venue import Venue
from consumers.sources.reconnecting import Disconnected
from monitor.errors import InputError
from monitor.times import DAY, HOUR, MILLISECOND, SECOND
from tests.consumers.sources.recording import recorded
from tests.servers.exchange import Exchange, now
from tests.waiting import wait_for

BTC, ETH = "BTC/USDT", "ETH/USDT"
DAY_MS = DAY // MILLISECOND
HOUR_MS = HOUR // MILLISECOND


@pytest.fixture
def exchange():
    with Exchange(BTC, ETH) as server:
        yield server


def source_of(exchange, latest=None, bar=SECOND, patience=10):
    return ExchangeSource(
        Venue("binance", bar, exchange.options()), latest or {BTC: None}, patience
    )


def closes(trades, length=1000):
    """The last price of each interval, by its number."""
    return {at // length: price for at, price in trades}


def seen(recording, symbol=BTC):
    return [(at // MILLISECOND, price) for name, at, price in recording.ticks if name == symbol]


def finish(exchange, recording, symbol=BTC):
    """Trades until one comes through live."""
    recording.until(lambda: exchange.is_subscribed(symbol))
    last = exchange.trade(symbol)
    recording.until(lambda: last in seen(recording, symbol))


def assert_whole(exchange, recording, symbol=BTC):
    ticks = seen(recording, symbol)
    assert closes(ticks) == closes(exchange.trades[symbol])
    assert ticks == sorted(dict.fromkeys(ticks), key=lambda tick: tick[0])


def wait_until_bars_pass(count):
    end = (now() // 1000 + count) * 1000
    wait_for(lambda: now() > end)


def test_history_comes_in_pages_and_leaves_out_the_open_candle(exchange):
    exchange.page = 300
    exchange.add_history(2500, DAY_MS)
    exchange.trade(BTC, 5.0, at=(now() // DAY_MS) * DAY_MS + 1)
    with recorded(source := source_of(exchange, bar=DAY)) as recording:
        recording.until(lambda: not source.is_behind())
    wanted = list(closes(exchange.trades[BTC], DAY_MS).items())[-HISTORY_BARS - 1 : -1]
    assert seen(recording) == [((day + 1) * DAY_MS - 1, price) for day, price in wanted]


def test_daily_candles_come_first_and_the_bars_follow_on_from_them(exchange):
    exchange.add_history(100, DAY_MS)
    exchange.trade(BTC, 5.0, at=(now() // DAY_MS) * DAY_MS + 1)
    with recorded(source := source_of(exchange, bar=HOUR)) as recording:
        recording.until(lambda: not source.is_behind())
    first_day = (now() - HISTORY_BARS * HOUR_MS) // DAY_MS
    days = closes(exchange.trades[BTC], DAY_MS).items()
    hours = closes(exchange.trades[BTC], HOUR_MS).items()
    assert seen(recording) == [
        *(((day + 1) * DAY_MS - 1, price) for day, price in days if day < first_day),
        *(((n + 1) * HOUR_MS - 1, p) for n, p in hours if 24 * first_day <= n < now() // HOUR_MS),
    ]


def test_candles_have_their_range_and_volume_and_trades_their_size_and_id(exchange):
    exchange.add_history(5, 1000)
    with recorded(source_of(exchange)) as recording:
        finish(exchange, recording)
    first = [price for _, price in exchange.trades[BTC][:3]]
    assert (first[0], max(first), min(first), 3, 0) in recording.details
    assert recording.details[-1][3:] == (1, len(exchange.trades[BTC]) - 1)


@pytest.mark.parametrize("snapshot", [0, 40])
def test_bars_that_close_while_it_subscribes_are_neither_lost_nor_doubled(exchange, snapshot):
    exchange.add_history(30, 1000)
    exchange.snapshot = snapshot
    exchange.before_subscribing = lambda: wait_until_bars_pass(2)
    with recorded(source_of(exchange, {BTC: None, ETH: None})) as recording:
        with exchange.trading():
            recording.until(lambda: exchange.is_subscribed(BTC) and exchange.is_subscribed(ETH))
            wait_until_bars_pass(1)
        finish(exchange, recording, BTC)
        finish(exchange, recording, ETH)
    assert_whole(exchange, recording, BTC)
    assert_whole(exchange, recording, ETH)
    assert not any(recording.reports)


def test_outage_is_reported_and_its_gap_is_fetched(exchange):
    exchange.add_history(5, 1000)
    with recorded(source := source_of(exchange, patience=1.5)) as recording:
        finish(exchange, recording)
        with exchange.trading():
            exchange.go_down()
            assert "maintenance" in recording.until(lambda: recording.trouble)
            assert source.is_behind()
            exchange.come_up()
            recording.until(lambda: not recording.trouble)
        finish(exchange, recording)
    assert_whole(exchange, recording)


def test_close_while_no_one_waits_is_noticed(exchange):
    """ccxt would reconnect unseen, and no one would fetch the gap."""

    async def watch():
        connection = Connection(Venue("binance", SECOND, exchange.options()))
        try:
            await connection.trades(BTC)
            await asyncio.to_thread(exchange.stream.hang_up)
            await connection.trades(BTC)
        finally:
            await connection.close()

    with exchange.trading(), pytest.raises(Disconnected, match="closed with code 1001"):
        ThreadPoolExecutor().submit(asyncio.run, watch()).result()


def test_restart_fetches_only_the_gap(exchange):
    exchange.add_history(50, 1000)
    at, price = exchange.trades[BTC][-29]  # In the middle of a bar.
    with recorded(source_of(exchange, {BTC: Quote(at * MILLISECOND, price)})) as recording:
        finish(exchange, recording)
    assert closes(seen(recording)) == closes(exchange.trades[BTC][-29:])


def test_gap_older_than_the_exchange_keeps_is_said(exchange, caplog):
    exchange.add_history(3000, 1000)
    exchange.oldest_kept = now() - 2000_000
    at, price = exchange.trades[BTC][0]
    with recorded(source_of(exchange, {BTC: Quote(at * MILLISECOND, price)})) as recording:
        finish(exchange, recording)
    assert len(recording.ticks) > 1000
    assert "one return spans that time" in caplog.text


def test_burst_loses_no_trade(exchange):
    exchange.add_history(5, 1000)
    with recorded(source_of(exchange, {BTC: None, ETH: None})) as recording:
        finish(exchange, recording, BTC)
        finish(exchange, recording, ETH)
        burst = {symbol: exchange.burst(symbol, 5000) for symbol in (BTC, ETH)}
        recording.until(lambda: all(seen(recording, s)[-1] == burst[s][-1] for s in burst))
    for symbol, trades in burst.items():
        assert seen(recording, symbol)[-5000:] == trades


def test_quiet_market_is_no_trouble_but_a_dead_stream_is(exchange):
    exchange.add_history(5, 1000)
    with recorded(source_of(exchange, patience=0.25)) as recording:
        finish(exchange, recording)
        recording.until(lambda: sum("startTime" not in q for _, q in exchange.requests[3:]) >= 3)
        assert not any(recording.reports)
        exchange.is_mute = True
        with exchange.trading():
            assert f"{BTC} has trades in its candles" in recording.until(lambda: recording.trouble)
            exchange.is_mute = False
            recording.until(lambda: not recording.trouble)
        finish(exchange, recording)
    assert closes(seen(recording)) == closes(exchange.trades[BTC])


def test_message_that_ccxt_cannot_parse_makes_it_reconnect(exchange, caplog):
    exchange.add_history(5, 1000)
    with recorded(source_of(exchange)) as recording:
        finish(exchange, recording)
        exchange.stream.send('{"e": "trade", ')
        recording.until(lambda: len(exchange.stream.requests) == 2)
        finish(exchange, recording)
    assert "ccxt failed on a message" in caplog.text


def test_trade_with_no_price_is_rejected(exchange):
    exchange.add_history(5, 1000)
    with recorded(source_of(exchange)) as recording:
        finish(exchange, recording)
        exchange.trade(BTC, 0.0)
        recording.until(lambda: recording.rejections)
    assert recording.rejections[0][:2] == ("a trade needs a time and a positive price", BTC)
    assert 0 not in recording.prices


def test_delisted_symbol_is_reported_and_stops_no_other(exchange):
    exchange.add_history(5, 1000)
    exchange.halted.add(ETH)
    latest = {BTC: None, ETH: Quote(now() * MILLISECOND, 1.0)}
    with recorded(source := source_of(exchange, latest)) as recording:
        finish(exchange, recording)
        assert f"{ETH} is not being traded" in recording.until(lambda: recording.trouble)
        assert not source.is_behind()


@pytest.mark.parametrize(
    ("symbol", "said"),
    [
        ("btcusdt", "binance has no symbol 'btcusdt'; did you mean BTC/USDT"),
        ("AAPL", "write it like BTC/USDT"),
        (ETH, "binance does not trade ETH/USDT now"),
    ],
)
def test_symbol_that_cannot_be_watched_is_an_error(exchange, symbol, said):
    exchange.halted.add(ETH)
    with (
        pytest.raises(InputError, match=said),
        recorded(source_of(exchange, {symbol: None})) as one,
    ):
        one.until(lambda: False)
