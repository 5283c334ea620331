"""`tailwatch demo` and `tailwatch compile`."""

import collections
import sys
import tempfile
from pathlib import Path

import typer
from rich.console import Group
from rich.live import Live
from rich.text import Text

from consumers.live.timings import Timings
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
_BARS_AFTER_CRASH = 5
_ALERTS_ON_SCREEN = 10


def demo() -> None:
    """See it work with nothing to set up: a backtest on real returns, then a simulated crash."""
    _backtest_real_returns()
    _watch_simulated_market()


def compile_model(
    context: typer.Context, config: o.Config = None, model: o.ModelName = None
) -> None:
    """Compile a model ahead of its first use, as when building an image."""
    resources.compiled_engine(o.settings_of(context).engine())


def _backtest_real_returns() -> None:
    from tailwatch.demo.stocks import CREDIT, daily_stock_returns
    from tailwatch.replaying.run import outputs_of
    from tailwatch.replaying.summary import Scorecard

    engine = resources.compiled_engine(EngineSettings(DAY, levels=(_LEVEL,)))
    scorecard = Scorecard(engine)
    for output in outputs_of(engine, daily_stock_returns().batches()):
        scorecard.add(output)
    show(Text("1. Backtest", "bold"), CREDIT, *backtest_summary(scorecard.summary()))


def _watch_simulated_market() -> None:
    from consumers.live.local import LocalMonitor
    from consumers.wire.ticks import encode_ticks
    from tailwatch.demo.market import FIRST_CRASH_BAR, SimulatedMarket

    is_watched = sys.stdout.isatty()
    intro = "SIMULATED prices, on bars of 1s. The market crashes in a few seconds."
    show("", Text("2. Live monitor", "bold"), intro + " Ctrl-C ends it." * is_watched, "")
    stop, recent = StopSignal(), collections.deque[Text](maxlen=_ALERTS_ON_SCREEN)
    with (
        tempfile.TemporaryDirectory(prefix="tailwatch-demo-") as folder,
        resources.open_store(Settings(), Path(folder)) as store,
        Live(console=console(), auto_refresh=False) as screen,
    ):
        market = SimulatedMarket(SECOND)

        timings, start = Timings(checkpoint=200 * MILLISECOND), format_time(market.start)
        monitor = LocalMonitor(store, EngineSettings(SECOND, levels=(_LEVEL,)), timings)
        for ticks in market.stream(stop.wait):
            monitor.take_records([record for _, record in encode_ticks(ticks)])
            lines = [alert_line(a, dated=False) for a in monitor.take_alerts() if a.time > start]
            if is_watched:
                recent.extend(lines)
            else:
                show(*lines)
            screen.update(Group(risk_table(store.series()), "", *recent), refresh=is_watched)
            if not is_watched and market.bars_since_start >= FIRST_CRASH_BAR + _BARS_AFTER_CRASH:
                break
