"""Classical tempered stable innovations, for a refitted model whose dynamics have a `shape`."""

import functools
from typing import Any

from monitor.backtests.arrays import Floats
from monitor.compiling import Record
from monitor.tails import table
from monitor.tails import tempered_stable as cts

FIELD = ("shape", cts.SHAPE)


def fit(state: Record, residuals: Floats, innovations: Record) -> None:
    state["shape"] = shape = cts.fit(residuals, state["shape"])
    table.fill_from_characteristic(innovations, functools.partial(cts.log_characteristic, shape))


def describe(state: Record) -> dict[str, Any]:
    return {f"cts_{name}": float(state["shape"][name]) for name in cts.SHAPE.names or ()}
