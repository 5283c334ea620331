"""History in, a table of forecasts out."""

import os
import warnings
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import polars as pl

from monitor.engine.engine import Engine
from monitor.settings import DEFAULT_LEVELS, DEFAULT_MODEL, DEFAULT_WINDOW
from monitor.times import MICROSECOND
from tailwatch.api.arguments import engine_settings
from tailwatch.files.history import ReadOptions, history_of_frame, open_history
from tailwatch.replaying.run import forecast_frame, left_out, outputs_of


def replay(
    source: Any,
    *,
    bar: str | timedelta | None = None,
    model: str = DEFAULT_MODEL,
    levels: Sequence[float] = DEFAULT_LEVELS,
    window: int = DEFAULT_WINDOW,
    timezone: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pl.DataFrame:
    """One row for each bar, as `tailwatch replay --out` writes them.

    `source` is a path, a list of paths, or a polars or pandas DataFrame with a file's columns.
    Skipped rows and late ticks are reported as warnings.
    """
    options = ReadOptions(day_first, timezone, encoding, decimal)
    sources = [source] if isinstance(source, str | os.PathLike) else source
    if isinstance(sources, list | tuple):
        history = open_history([Path(path) for path in sources], options)
    else:
        history = history_of_frame(source, options)
    interval = history.bar * MICROSECOND if bar is None else bar
    engine = Engine(engine_settings(interval, model, levels, window))
    table = pl.concat(forecast_frame(o.forecasts()) for o in outputs_of(engine, history.batches()))
    for note in left_out(history, engine):
        warnings.warn(note, stacklevel=2)
    return table
