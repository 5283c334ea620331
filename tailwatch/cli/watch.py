"""`tailwatch watch`."""

from typing import TYPE_CHECKING, Annotated

import typer

from monitor.errors import InputError
from tailwatch.cli import options as o
from tailwatch.cli.run import monitor_here
from tailwatch.cli.sources import live_sources

if TYPE_CHECKING:
    from consumers.local.monitor import LocalMonitor
    from consumers.sources.interface import RunnableSource
    from state.store import Store

Exchange = Annotated[str, typer.Argument(metavar="EXCHANGE", help="As in ccxt, like binance.")]
Symbols = Annotated[list[str], typer.Argument(metavar="SYMBOL...", help="Like BTC/USDT.")]
CcxtOption = Annotated[
    list[str] | None, o.in_panel("Servers")("KEY=VALUE", "An option for ccxt, like sandbox=true.")
]


@o.with_flags(o.STORE, o.FORECASTS, o.LIVE)
def watch(
    context: typer.Context,
    exchange: Exchange,
    symbols: Symbols,
    ccxt_option: CcxtOption = None,
    as_json: o.AsJson = False,
    log_format: o.LogFormat = None,
    host: o.Host = None,
    port: o.Port = None,
    model: o.ModelName = None,
) -> None:
    """Fetch an exchange's candles, then monitor its trades live, with the dashboard.

    Otherwise it works as `run` does. After a restart or an outage it fetches the gap.
    """
    from consumers.sources.exchange.series import Quote
    from consumers.sources.exchange.source import ExchangeSource
    from consumers.sources.exchange.venue import Venue
    from consumers.wire.times import time_of

    settings = o.settings_of(context)
    venue = Venue(exchange, settings.engine().bar, settings.ccxt_option)
    if not (names := " ".join(symbols).replace(",", " ").split()):
        raise InputError("name at least one symbol, like BTC/USDT")

    def latest_of(symbol: str, store: "Store") -> Quote | None:
        status = store.one_series(symbol)
        return Quote(time_of(status["time"]), status["price"] or 0.0) if status else None

    def sources_for(store: "Store", monitor: "LocalMonitor") -> dict[str, "RunnableSource"]:
        others = live_sources(settings, store)
        if venue.name in others:
            raise InputError(f"a source in the settings is named {venue.name} too; rename it")
        latest = {symbol: latest_of(symbol, store) for symbol in names}
        if None in latest.values():  # The newest candles would otherwise count as live.
            monitor.go_live()
        return {venue.name: ExchangeSource(venue, latest), **others}

    monitor_here(settings, sources_for, as_json=as_json, exchange=venue.identity)
