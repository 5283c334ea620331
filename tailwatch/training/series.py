"""History as the models learn from it: each series' returns, over their time factors."""

import dataclasses
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from monitor.compiling import Records
from monitor.engine.halts import LONGEST_LULL
from monitor.errors import InputError
from monitor.pipeline.pipeline import Pipeline
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from tailwatch.replaying.run import outputs_of

MOST_RETURNS = 2_000_000

_RETURN = np.dtype(
    [("slot", "<i8"), ("time", "<i8"), ("value", "<f8"), ("factor", "<f8"), ("garch", "<f8")]
)


class Series(NamedTuple):
    symbol: str
    returns: Records
    """`garch` is that model's σ for `value`: NaN during its warm-up."""


def series_in(
    batches: Iterable[Ticks], settings: EngineSettings, warn: Callable[[str], None] = warnings.warn
) -> Iterator[Series]:
    pipeline = Pipeline(
        dataclasses.replace(settings, model="garch", portfolios=(), warm_start=None)
    )
    parts = []
    count = 0
    for output in outputs_of(pipeline, batches):
        rows = output.rows[~np.isnan(output.rows["log_return"])]
        if (count := count + len(rows)) > MOST_RETURNS:
            raise InputError(
                f"there are more than {MOST_RETURNS:,} returns; give less history or a longer --bar"
            )
        part = np.empty(len(rows), _RETURN)
        factors = rows["factor"]
        part["slot"] = rows["slot"]
        part["time"] = rows["time"]
        part["factor"] = factors
        part["value"] = rows["log_return"] / factors
        part["garch"] = rows["judged"]["sigma"] / factors
        parts.append(part)
    for warning in pipeline.calendar_warnings.given:
        warn(warning)
    returns = np.concatenate(parts)
    returns = returns[np.argsort(returns["slot"], kind="stable")]
    slots, firsts = np.unique(returns["slot"], return_index=True)
    for slot, own in zip(slots.tolist(), np.split(returns, firsts[1:]), strict=False):
        yield Series(pipeline.series.names[slot], _without_halts(own))


def _without_halts(returns: Records) -> Records:
    places = np.arange(len(returns))
    last_nonzero = np.maximum.accumulate(np.where(returns["value"], places, -1))
    return returns[places - last_nonzero <= LONGEST_LULL]
