"""`tailwatch portfolio`: a live portfolio. Questions are answered as of its last checkpoint."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import RenderableType

from monitor.errors import InputError
from tailwatch.cli import options as o
from tailwatch.cli import resources, trading
from tailwatch.display import portfolios as display
from tailwatch.display.console import print_json, show

if TYPE_CHECKING:
    from monitor.portfolios.trackers import PortfolioTrackers

app = typer.Typer(
    no_args_is_help=True, help="A portfolio's risk, what would change it, and its positions."
)

Name = Annotated[str, typer.Argument(metavar="NAME")]
Answer = dict[str, Any]


@app.command("show")
@o.with_flags(o.STORE)
def show_(context: typer.Context, name: Name, as_json: o.AsJson = False) -> None:
    """Each position's part of VaR and ES, and the limits."""
    from monitor.portfolios.analysis import breakdown

    _print(breakdown(_trackers(context, name).tracker(name)), display.breakdown_view, as_json)


@app.command("what-if")
@o.with_flags(o.STORE)
def what_if(
    context: typer.Context,
    name: Name,
    trades: Annotated[
        list[str], typer.Argument(metavar="SYMBOL=AMOUNT...", help="Like AAPL=-100.")
    ],
    as_json: o.AsJson = False,
) -> None:
    """The risk after some trades, and the limits that they would pass. Nothing is changed."""
    from monitor.portfolios import analysis

    amounts = _amounts(trades)
    trackers = _trackers(context, name, amounts)
    tracker = trackers.tracker(name)
    if tracker.portfolio.unit == "money" and any(trade.endswith("%") for trade in trades):
        raise InputError(f"{name} holds positions, so a trade is a quantity and not a percentage")
    _print(analysis.what_if(tracker, amounts, trackers), display.what_if_view, as_json)


@app.command()
@o.with_flags(o.STORE)
def stress(
    context: typer.Context,
    name: Name,
    shocks: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SYMBOL=MOVE...]", help="Like AAPL=-20% or '*=-0.1'."),
    ] = None,
    correlated: Annotated[
        bool, typer.Option("--correlated", help="Move the other members with the shocks.")
    ] = False,
    day: Annotated[
        str | None, typer.Option(metavar="DATE", help="Move each member as it did on this day.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="One that is saved in the settings.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """The loss if prices move so. With no moves: every saved scenario, and the worst past days."""
    from monitor.portfolios import analysis

    moves = _amounts(shocks) if shocks else None
    saved = o.settings_of(context).scenarios
    tracker = _trackers(context, name, [*(moves or ()), *analysis.symbols_in(saved)]).tracker(name)
    if (moves, correlated, day, scenario) == (None, False, None, None):
        _print(analysis.scenarios(tracker, saved), display.scenarios_view, as_json)
        return
    answer = analysis.stress(
        tracker, moves, correlated=correlated, day=day, scenario=scenario, saved=saved
    )
    _print(answer, display.stress_view, as_json)


app.command()(trading.load)
app.command()(trading.fill)


def _trackers(
    context: typer.Context, name: str, symbols: Iterable[str] = ()
) -> "PortfolioTrackers":
    from state.loading import load_portfolios

    with resources.existing_store(o.settings_of(context)) as store:
        return load_portfolios(store, name, symbols)


def _amounts(pairs: list[str]) -> dict[str, float]:
    amounts = {}
    for pair in pairs:
        symbol, _, figure = pair.rpartition("=")
        try:
            amount = float(figure.removesuffix("%")) / (100 if figure.endswith("%") else 1)
        except ValueError:
            symbol = ""
        if not symbol or symbol in amounts:
            raise InputError(f"{pair!r} is not SYMBOL=NUMBER, with each symbol once")
        amounts[symbol] = amount
    return amounts


def _print(answer: Answer, view: Callable[[Answer], list[RenderableType]], as_json: bool) -> None:
    if as_json:
        print_json(answer)
    else:
        show(*view(answer))
