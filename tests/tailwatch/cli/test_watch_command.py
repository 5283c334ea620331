"""`watch` with the real ccxt, whose every address is that of an exchange on loopback."""

import json

import pytest

from tests.command import refusal, tailwatch
from tests.servers.exchange import Exchange, now
from tests.serving import api_of
from tests.waiting import wait_for

BTC, ETH = "BTC/USDT", "ETH/USDT"


@pytest.fixture
def exchange():
    with Exchange(BTC, ETH) as server:
        yield server


@pytest.fixture
def flags(redis_url, namespace):
    return "--bar=1s", "--model=riskmetrics", f"--redis={redis_url}", f"--namespace={namespace}"


def watch(exchange, *symbols, name="binance"):
    options = exchange.options(name).items()
    return "watch", name, *symbols, *(f"--ccxt-option={k}={json.dumps(v)}" for k, v in options)


def status_of(api, symbol):
    return api.get(f"/v1/series/{symbol}").json()


def wait_until_live(api, exchange):
    for symbol in exchange.trades:
        wait_for(lambda symbol=symbol: exchange.is_subscribed(symbol))
    last = {symbol: exchange.trade(symbol)[1] for symbol in exchange.trades}
    wait_for(lambda: all(status_of(api, name).get("price") == last[name] for name in last))


def test_forecasts_stand_at_once_and_only_live_losses_page(exchange, flags, receiver, tmp_path):
    config = tmp_path / "settings.toml"
    terms = f'url = "{receiver.url}", kinds = ["breach"], secret = "{"A" * 43}="'
    config.write_text(f"subscriptions.desk = {{ {terms} }}")
    exchange.add_history(400, 1000)
    exchange.trade(BTC, exchange.trades[BTC][-4][1] * 0.9, at=exchange.trades[BTC][-1][0] + 1)
    with api_of(*watch(exchange, BTC), *flags, f"--config={config}", log=tmp_path / "log") as api:
        wait_for(lambda: status_of(api, BTC).get("var_99"))
        wait_for(lambda: exchange.is_subscribed(BTC))
        exchange.trade(BTC, exchange.trades[BTC][-1][1] * 0.5)
        [paged] = wait_for(receiver.alerts)
        logged = api.get("/v1/alerts").text
    assert "50.0" in paged["message"]
    assert "down 10.0" in logged
    assert "down 10.0" not in (tmp_path / "log").read_text()


def test_restart_and_outage_leave_every_bar_counted_once(exchange, flags, tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text(f'[portfolios.desk]\npositions = {{ "{BTC}" = 1, "{ETH}" = -2 }}\n')
    command = *watch(exchange, BTC, ETH), *flags, f"--config={config}"
    exchange.add_history(400, 1000)
    with exchange.trading():
        with api_of(*command, log=tmp_path / "first") as api:
            wait_for(lambda: exchange.is_subscribed(BTC) and status_of(api, "desk").get("var_99"))
        with api_of(*command, log=tmp_path / "second") as api:
            wait_for(lambda: "live" in (tmp_path / "second").read_text())
            exchange.go_down()
            wait_for(lambda: "no connection to binance" in api.get("/v1/alerts").text)
            exchange.come_up()
            wait_for(lambda: "is being read again" in api.get("/v1/alerts").text, 60)
    ended = now()
    with api_of(*command, log=tmp_path / "third") as api:
        wait_for(lambda: now() > ended + 1000)
        wait_until_live(api, exchange)
        for symbol, trades in exchange.trades.items():
            # A trade on the very second lies in the next candle, but in the bar that ends then.
            counts = {len({(at - edge) // 1000 for at, _ in trades}) for edge in (0, 1)}
            wait_for(lambda s=symbol, c=counts: status_of(api, s)["bars"] in c)
            assert status_of(api, symbol)["late"] == 0
        wait_for(lambda: status_of(api, "desk")["bars"] >= status_of(api, BTC)["bars"] - 1)


def test_state_of_one_exchange_is_refused_to_another(exchange, flags, tmp_path):
    exchange.add_history(5, 1000)
    wrong = tailwatch(
        *watch(exchange, "BTC/USD", name="binanceus"), *flags, "--port=0", expect=2
    ).stderr
    assert "binanceus has no symbol 'BTC/USD'; did you mean BTC/USDT" in wrong
    with api_of(*watch(exchange, BTC), *flags, log=tmp_path / "log") as api:
        wait_for(lambda: status_of(api, BTC).get("price"))
    for command in (watch(exchange, BTC, name="binanceus"), ["run"]):
        said = refusal(*command, *flags, "--port=0")
        assert "holds the prices of `tailwatch watch binance at 127.0.0.1`" in said
