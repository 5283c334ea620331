"""No test here makes a request."""

import sys

import pytest

from consumers.sources.exchange.venue import Venue
from monitor.errors import InputError, TailwatchError
from monitor.times import DAY, HOUR, MINUTE, SECOND


@pytest.mark.parametrize(
    ("name", "bar", "options", "said"),
    [
        ("binanse", MINUTE, {}, "no live exchange 'binanse'; did you mean binance"),
        ("Exchange", MINUTE, {}, "no live exchange 'Exchange'"),
        ("zzz", MINUTE, {}, "it has .*kraken"),
        ("binance", 10 * SECOND, {}, "bars of 10s; pass --bar with one of 1s, 1m, 3m, .*, 1d$"),
        ("binance", 7 * DAY, {}, "no candles for bars of 7d"),
        ("coincheck", MINUTE, {}, "ccxt gives no candles of coincheck"),
        ("binance", MINUTE, {"apikey": "x"}, "no option 'apikey'; did you mean apiKey"),
        ("binance", MINUTE, {"options": 5}, "ccxt refuses its options"),
        ("binance", MINUTE, {"apiKey": "${NO_SUCH_KEY}"}, "the environment has no NO_SUCH_KEY"),
    ],
)
def test_refusals(name, bar, options, said):
    with pytest.raises(InputError, match=said):
        Venue(name, bar, options)


def test_without_ccxt_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ccxt.pro", None)
    with pytest.raises(TailwatchError, match=r"pip install 'tailwatch\[exchanges\]'"):
        Venue("binance", MINUTE, {})


@pytest.mark.parametrize(
    ("options", "identity"),
    [
        ({"timeout": 5000}, "binance"),
        ({"sandbox": True}, "binance sandbox"),
        ({"urls": {"api": {"public": "http://me:pw@127.0.0.1:1/v3"}}}, "binance at 127.0.0.1"),
    ],
)
def test_another_address_is_another_exchange(options, identity):
    assert Venue("Binance", HOUR, options).identity == identity
