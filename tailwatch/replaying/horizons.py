"""A horizon's risk at the end of a replay, and how it has held before."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from monitor.horizons.coverage import coverage_of
from monitor.horizons.horizon import Horizon
from monitor.models.interface import WARM_UP
from monitor.models.registry import JOINT_MODELS
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.ahead import risk_ahead
from monitor.settings import DEFAULT_MODEL
from monitor.ticks import Ticks
from tailwatch.replaying.run import outputs_of

_RETURN = np.dtype([("time", "<i8"), ("log_return", "<f8")])


def with_coverage(
    pipeline: Pipeline,
    batches: Iterable[Ticks],
    symbols: Sequence[str],
    horizon: Horizon,
    windows: int,
    seed: int,
) -> Iterator[dict[str, Any]]:
    for symbol, returns in _returns_of(pipeline, batches, symbols).items():
        if len(returns) < WARM_UP:
            yield {"symbol": symbol, "horizon": str(horizon), "bars": None}
            continue
        holder = pipeline.series.holder_of(symbol)
        model = pipeline.series.model_of(symbol)
        settings = dataclasses.replace(
            pipeline.settings,
            model=DEFAULT_MODEL if model in JOINT_MODELS else model,
            portfolios=(),
            actions=(),
        )
        times = returns["time"].copy()
        log_returns = returns["log_return"].copy()
        yield risk_ahead(holder, symbol, horizon, seed=seed) | {
            "coverage": coverage_of(settings, symbol, times, log_returns, horizon, windows)
        }


def _returns_of(
    pipeline: Pipeline, batches: Iterable[Ticks], symbols: Sequence[str]
) -> dict[str, Any]:
    """For positions, over the gross exposure."""
    parts = {symbol: [np.zeros(0, _RETURN)] for symbol in symbols}
    for output in outputs_of(pipeline, batches):
        rows = output.rows
        for symbol in parts.keys() & set(output.symbols):
            ours = (rows["slot"] == pipeline.series.slot_of(symbol)) & ~np.isnan(rows["log_return"])
            part = np.empty(ours.sum(), _RETURN)
            scales = rows["scale"][ours]
            part["time"] = rows["time"][ours]
            part["log_return"] = rows["log_return"][ours] / np.where(scales, scales, 1)
            parts[symbol].append(part)
    return {symbol: np.concatenate(part) for symbol, part in parts.items()}
