"""History in, a table of forecasts out."""

import dataclasses
import os
import warnings
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import polars as pl

from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL, DEFAULT_WINDOW
from tailwatch.files.history import ReadOptions, history_of_frame, open_history
from tailwatch.replaying.run import desk_for, forecast_frame, left_out, outputs_of
from tailwatch.settings.fields import ReadingSettings
from tailwatch.settings.loading import settings_from_arguments


def replay(
    source: Any,
    *,
    bar: str | timedelta | None = None,
    model: str = DEFAULT_MODEL,
    weights: str | Path | None = None,
    levels: Sequence[float] = DEFAULT_LEVELS,
    window: int = DEFAULT_WINDOW,
    calendar: str | None = None,
    calendars: Mapping[str, str] | None = None,
    actions: Sequence[Mapping[str, Any]] = (),
    portfolios: Mapping[str, Mapping[str, Any]] | None = None,
    **reading: str | int | bool | None,
) -> pl.DataFrame:
    """One row for each bar, as `tailwatch replay --out` writes them.

    `source` is a path, a list of paths, or a polars or pandas DataFrame with a file's columns.
    `reading` takes the command's flags for reading files, like `day_first=True` or `sheet=2`.
    Skipped rows and late ticks are reported as warnings.
    """
    names = [field.name for field in dataclasses.fields(ReadingSettings)]
    if unknown := sorted(reading.keys() - names):
        raise TypeError(f"replay() got an unexpected keyword argument {unknown[0]!r}")
    settings = settings_from_arguments(
        bar=bar,
        model=model,
        weights=weights,
        levels=levels,
        window=window,
        calendar=calendar,
        calendars=calendars,
        actions=actions,
        portfolios=portfolios,
        **reading,
    )
    options = ReadOptions(**{name: getattr(settings, name) for name in names})
    sources = [source] if isinstance(source, str | os.PathLike) else source
    if isinstance(sources, list | tuple):
        history = open_history([Path(path) for path in sources], options)
    else:
        history = history_of_frame(source, options)
    engine = desk_for(history, settings.engine(history.bar))
    table = pl.concat(forecast_frame(o.forecasts()) for o in outputs_of(engine, history.batches()))
    for note in left_out(history, engine):
        warnings.warn(note, stacklevel=2)
    return table
