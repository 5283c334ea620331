"""`tailwatch horizon`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.errors import InputError
from monitor.horizons.horizon import Horizon
from tailwatch.cli import options as o
from tailwatch.cli import reading, resources
from tailwatch.display.console import note, print_json, show, with_progress
from tailwatch.display.horizons import horizon_view
from tailwatch.settings.fields import Settings

_MOST_UNNAMED = 20


@o.with_flags(o.STORE, o.FORECASTS, {"model": o.ModelName}, reading.FLAGS)
def horizon(
    context: typer.Context,
    length: Annotated[str, typer.Argument(metavar="HORIZON", help="Like 1h, 10d or close.")],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="By default, the live state.")
    ] = None,
    symbols: Annotated[
        list[str] | None,
        typer.Option("--symbol", metavar="NAME", help="A series or portfolio. Repeat for more."),
    ] = None,
    windows: Annotated[
        int, typer.Option(min=1, max=100_000, metavar="N", help="Test at most about so many.")
    ] = 500,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of the simulation.")] = 0,
    fills: reading.FillsFile = None,
    as_json: o.AsJson = False,
) -> None:
    """VaR and ES over more than one bar, by simulation.

    From files, it also shows how that VaR has held on windows that do not overlap.
    """
    settings = o.settings_of(context)
    ahead = Horizon.of(length)
    with resources.saying_when_compiling("the simulation"):
        if files:
            results = _of_history(files, fills, settings, symbols, ahead, windows, seed)
        elif fills:
            raise InputError("--fills goes with files of history; name those too")
        elif symbols:
            results = _of_the_store(settings, symbols, ahead, seed)
        else:
            raise InputError("name files of history, or a live series with --symbol")
    if as_json:
        print_json(results)
    else:
        show(*horizon_view(results))


def _of_the_store(
    settings: Settings, symbols: list[str], ahead: Horizon, seed: int
) -> list[dict[str, Any]]:
    from monitor.portfolios.ahead import risk_ahead
    from state.loading import load_series

    with resources.existing_store(settings) as store:
        results = [risk_ahead(load_series(store, name), name, ahead, seed=seed) for name in symbols]
    _note_once(_warnings_in(results))
    return results


def _of_history(
    files: list[Path],
    fills: Path | None,
    settings: Settings,
    symbols: list[str] | None,
    ahead: Horizon,
    windows: int,
    seed: int,
) -> list[dict[str, Any]]:
    from tailwatch.replaying.horizons import with_coverage
    from tailwatch.replaying.run import left_out, pipeline_for

    history = reading.read_history(files, settings)
    note(history.description)
    trades = reading.read_fills(fills, settings)
    pipeline = pipeline_for(history, settings.engine(history.bar), trades)
    known = [*pipeline.trackers.names, *sorted(history.symbols)]
    for name in set(symbols or ()) - set(known):
        raise InputError(f"--symbol: there is no series or portfolio {name!r}")
    if not symbols and len(known) > _MOST_UNNAMED:
        raise InputError(f"there are {len(known):,} series to simulate; choose some with --symbol")
    batches = with_progress(history.batches(), history.rows, "Replaying")
    results = list(with_coverage(pipeline, batches, symbols or known, ahead, windows, seed, trades))
    _note_once([*left_out(history, pipeline, trades), *_warnings_in(results)])
    return results


def _warnings_in(results: list[dict[str, Any]]) -> list[str]:
    return [result["warning"] for result in results if "warning" in result]


def _note_once(lines: list[str]) -> None:
    for line in dict.fromkeys(lines):
        note(line)
