"""Returns and the networks' inputs, cut into runs of equal length and split by time."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from monitor.errors import InputError
from monitor.models.parts.training_features import training_features_of
from tailwatch.training.series import Series

RUN_UP = 16
SCORED = 32
"""A window's first returns only settle a recursion. They are the last of the window before."""

FEWEST_RETURNS = 500
_UNSETTLED = 30
_LARGEST_RETURN = 15.0


@dataclasses.dataclass(frozen=True)
class Windows:
    """Each tensor is by window, then by time. Sizes are over the row's base."""

    returns: Tensor
    inputs: Tensor
    growth: Tensor
    """The base, over the one before."""
    root_times: Tensor
    garch: Tensor

    def __len__(self) -> int:
        return len(self.returns)

    def __getitem__(self, chosen: Tensor | slice) -> Self:
        return type(self)(*(tensor[chosen] for tensor in vars(self).values()))


class Split(NamedTuple):
    training: Windows
    validation: Windows
    cut: int
    """Training sees no return after this time, and validation scores none before it."""


def split_by_time(model: str, pool: Sequence[Series], share: float) -> Split:
    """The latest `share` of all returns is for validation."""
    tables = [
        _windows_of(model, series)
        for series in pool
        if len(series.returns) >= _UNSETTLED + RUN_UP + SCORED
    ]
    if sum(len(times) for times, _ in tables) * SCORED < FEWEST_RETURNS:
        raise InputError(
            f"there is too little history: give {FEWEST_RETURNS + 100} returns or more, "
            f"in series of {_UNSETTLED + RUN_UP + SCORED} or more whose price moves"
        )
    times, table = (np.concatenate(parts) for parts in zip(*tables, strict=True))
    cut = int(np.quantile(times[:, RUN_UP:], 1 - share, method="lower"))
    parts = table[times[:, -1] <= cut], table[times[:, RUN_UP] > cut]
    if not all(map(len, parts)):
        raise InputError(
            "the series are too short to keep their latest part for validation; "
            "give more history, or raise --validation"
        )
    training, validation = (_as_windows(torch.from_numpy(part)) for part in parts)
    return Split(training, validation, cut)


def _windows_of(model: str, series: Series) -> tuple[np.ndarray, np.ndarray]:
    returns = series.returns
    rows = training_features_of(model, returns["value"].copy(), returns["factor"].copy())
    base = rows[_UNSETTLED:, 0]
    before = rows[_UNSETTLED - 1 : -1, 0]
    returns = returns[_UNSETTLED:]
    columns = (
        np.clip(returns["value"] / base, -_LARGEST_RETURN, _LARGEST_RETURN),
        base / before,
        returns["factor"],
        np.nan_to_num(returns["garch"] / base, nan=1.0),
    )
    table = np.column_stack([*columns, rows[_UNSETTLED:, 1:]]).astype(np.float32)
    times, log_returns, windows = (
        sliding_window_view(values, RUN_UP + SCORED, axis=0)[::SCORED]
        for values in (returns["time"], returns["value"], table)
    )
    # A still price rewards any network that shrinks σ, without bound.
    is_traded = log_returns[:, :RUN_UP].any(axis=1) & log_returns[:, RUN_UP:].any(axis=1)
    return times[is_traded], windows.swapaxes(1, 2)[is_traded]


def _as_windows(table: Tensor) -> Windows:
    return Windows(table[..., 0], table[..., 4:], table[..., 1], table[..., 2], table[..., 3])
