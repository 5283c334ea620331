"""A horizon's risk at the end of a replay, and how it has held before."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from monitor.horizons.coverage import PAST_BAR, RANGE, coverage_of
from monitor.horizons.horizon import Horizon
from monitor.models.interface import WARM_UP
from monitor.models.registry import JOINT_MODELS
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.ahead import risk_ahead
from monitor.settings import DEFAULT_MODEL
from monitor.ticks import Ticks
from tailwatch.files.fills import Fills
from tailwatch.replaying.run import outputs_of


def with_coverage(
    pipeline: Pipeline,
    batches: Iterable[Ticks],
    symbols: Sequence[str],
    horizon: Horizon,
    windows: int,
    seed: int,
    fills: Fills,
) -> Iterator[dict[str, Any]]:
    for symbol, bars in _bars_of(pipeline, batches, symbols, fills).items():
        if len(bars) <= WARM_UP:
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
        yield risk_ahead(holder, symbol, horizon, seed=seed) | {
            "coverage": coverage_of(settings, symbol, bars, horizon, windows)
        }


def _bars_of(
    pipeline: Pipeline, batches: Iterable[Ticks], symbols: Sequence[str], fills: Fills
) -> dict[str, Any]:
    """Positions' returns are over the gross exposure."""
    parts = {symbol: [np.zeros(0, PAST_BAR)] for symbol in symbols}
    for output in outputs_of(pipeline, batches, fills):
        rows = output.rows
        for symbol in parts.keys() & set(output.symbols):
            ours = rows["slot"] == pipeline.series.slot_of(symbol)
            part = np.empty(ours.sum(), PAST_BAR)
            scales = rows["scale"][ours]
            part["time"] = rows["time"][ours]
            part["log_return"] = np.nan_to_num(rows["log_return"][ours]) / np.where(
                scales, scales, 1
            )
            for name in RANGE:
                part[name] = rows["candle"][name][ours] / rows["price"][ours]
            parts[symbol].append(part)
    return {symbol: np.concatenate(part) for symbol, part in parts.items()}
