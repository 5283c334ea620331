"""`tailwatch demo` and `tailwatch compile`."""

import collections
import contextlib
import socket
import sys
import tempfile
import time
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group
from rich.live import Live
from rich.text import Text

from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Fill
from monitor.settings import EngineSettings
from monitor.times import DAY, MILLISECOND, SECOND, format_time
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.stopping import StopSignal
from tailwatch.display.backtest import backtest_summary
from tailwatch.display.console import console, show
from tailwatch.display.live import alert_line, risk_table
from tailwatch.settings.fields import Settings

_LEVEL = 0.99
_ALERTS_ON_SCREEN = 6
_UNWATCHED_SECONDS = 60


def demo(context: typer.Context, port: o.Port = None) -> None:
    """See it work with nothing to set up: a backtest on real returns, then a simulated crash.

    Runs until Ctrl-C or, outside a terminal, until the dashboard has been closed for a minute.
    """
    from tailwatch.demo.firm import SETTINGS
    from tailwatch.web.hosting import listen_anywhere

    given = o.settings_of(context)
    # Not the user's own stores or subscriptions: nothing simulated may reach them.
    settings = Settings(
        port=given.port, webhook_allow=given.webhook_allow, scenarios=SETTINGS.scenarios
    )
    with listen_anywhere(settings) as listener:
        _backtest_real_returns()
        _watch_simulated_market(settings, listener)


def compile_model(
    context: typer.Context,
    config: o.Config = None,
    model: o.ModelName = None,
    horizons: Annotated[bool, typer.Option("--horizons", help="Its simulation too.")] = False,
) -> None:
    """Compile a model ahead of its first use, as when building an image."""
    from monitor.horizons.forecast import compile_for
    from monitor.portfolios.compiling import load_machine_code

    settings = o.settings_of(context).engine()
    pipeline = resources.compiled_pipeline(settings, is_live=True)
    with resources.saying_when_compiling("the limits"):
        pipeline.engine.load_passes(with_limits=True)
    with resources.saying_when_compiling("portfolios"):
        load_machine_code(settings, with_default=True)
    if horizons:
        with resources.saying_when_compiling("the simulation"):
            compile_for(settings.model, pipeline.engine.blank[1])


def _backtest_real_returns() -> None:
    from tailwatch.demo.stocks import CREDIT, daily_stock_returns
    from tailwatch.replaying.run import outputs_of
    from tailwatch.replaying.summary import Scorecard

    pipeline = resources.compiled_pipeline(EngineSettings(DAY, levels=(_LEVEL,)))
    scorecard = Scorecard(pipeline)
    for output in outputs_of(pipeline, daily_stock_returns().batches()):
        scorecard.add(output)
    show(Text("1. Backtest", "bold"), CREDIT, *backtest_summary(scorecard.summary()))


def _watch_simulated_market(settings: Settings, listener: socket.socket) -> None:
    from consumers.local.monitor import LocalMonitor
    from consumers.wire.ticks import encode_ticks
    from monitor.pipeline.events import PositionChange
    from tailwatch.demo import firm
    from tailwatch.demo.market import BARS_BETWEEN_CRASHES, FIRST_CRASH_BAR, SimulatedMarket
    from tailwatch.web.hosting import hosted_with

    resources.compiled_pipeline(firm.SETTINGS, is_live=True)
    is_terminal = sys.stdout.isatty()
    stop = StopSignal()
    recent = collections.deque[Text](maxlen=_ALERTS_ON_SCREEN)
    timings = Timings(checkpoint=200 * MILLISECOND, history_after=0)
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="tailwatch-demo-"))
        store = stack.enter_context(resources.open_store(settings, Path(folder)))
        monitor = LocalMonitor(store, firm.WITHOUT_LIMITS, timings)
        site = stack.enter_context(
            hosted_with(monitor, store, settings, listener, is_simulated=True)
        )
        intro = (
            "SIMULATED prices, on bars of 1s, after a simulated history of daily closes. "
            f"{firm.FIRM} is a simulated firm with two desks and a limit on its loss for the day. "
            f"In {firm.TRADE_BAR} s one desk takes off its hedge. "
            f"The market crashes in {FIRST_CRASH_BAR} s, "
            f"and again every {BARS_BETWEEN_CRASHES} s. Ctrl-C ends it."
        )
        address = Text(f"Dashboard: {site.address}", "bold")
        show("", Text("2. Live monitor", "bold"), intro, "", address, "")
        screen = stack.enter_context(Live(console=console(), auto_refresh=False))
        market = SimulatedMarket(SECOND)
        start = format_time(market.start)
        for ticks, instructions in firm.trading_day(market, stop.wait):
            monitor.take_records([record for _, record in encode_ticks(ticks)])
            monitor.process([PositionChange(one, time.time_ns() // 1000) for one in instructions])
            monitor.sweep()
            lines = [_fill_line(one) for one in instructions if isinstance(one, Fill)]
            lines += [alert_line(a, dated=False) for a in monitor.take_alerts() if a.time > start]
            if is_terminal:
                recent.extend(lines)
            else:
                show(*lines)
            table = risk_table(store.series(), "1s")
            screen.update(Group(table, "", *recent), refresh=is_terminal)
            if not is_terminal and time.monotonic() > site.visited_at + _UNWATCHED_SECONDS:
                break


def _fill_line(fill: Fill) -> Text:
    """In the columns of an alert's."""
    clock = format_time(fill.time)[len("2026-01-05T") :][: len("14:31:02")]
    side = "buys" if fill.quantity > 0 else "sells"
    trade = f"{fill.portfolio} {side} {abs(fill.quantity):,.0f} {fill.symbol} at {fill.price:,.2f}"
    return Text.assemble(clock, " ", (f"{'fill':8}", "bold cyan"), f" {trade}")
