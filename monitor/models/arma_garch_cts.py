"""ARMA-GARCH with classical tempered stable innovations, in Scherrer's (2010) two steps.

The normal fit serves as a quasi-likelihood, and a standard CTS is fitted to its residuals.
"""

import functools
from typing import Any

from monitor.backtests.arrays import Floats
from monitor.compiling import Record
from monitor.models.arma_garch import arma_garch
from monitor.tails import table
from monitor.tails import tempered_stable as cts


def _fit(state: Record, residuals: Floats, innovations: Record) -> None:
    state["shape"] = shape = cts.fit(residuals, state["shape"])
    table.fill_from_characteristic(innovations, functools.partial(cts.log_characteristic, shape))


def _describe(state: Record) -> dict[str, Any]:
    return {f"cts_{name}": float(state["shape"][name]) for name in cts.SHAPE.names or ()}


CTS = arma_garch("arma-garch-cts", _fit, _describe, fields=(("shape", cts.SHAPE),))
