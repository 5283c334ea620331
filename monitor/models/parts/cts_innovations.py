"""Classical tempered stable innovations, for a refitted model whose dynamics have a `shape`."""

import functools
from typing import Any

from monitor.arrays import Floats
from monitor.models.interface import State
from monitor.tails import table
from monitor.tails import tempered_stable as cts
from monitor.tails.table import Table

FIELD = ("shape", cts.SHAPE)


def fit(state: State, residuals: Floats, innovations: Table) -> None:
    state["shape"] = shape = cts.fit(residuals, state["shape"])
    table.fill_from_characteristic(innovations, functools.partial(cts.log_characteristic, shape))


def describe(state: State) -> dict[str, Any]:
    return {f"cts_{name}": float(state["shape"][name]) for name in cts.SHAPE.names or ()}
