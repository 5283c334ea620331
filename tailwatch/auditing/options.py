"""What a user can say about a file of forecasts when the file does not say it itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.errors import InputError


@dataclass(frozen=True)
class AuditOptions:
    returns: str | None = None
    """A heading or a number from 1, like the six fields after it."""
    pnl: str | None = None
    price: str | None = None
    var: Sequence[str] = ()
    es: Sequence[str] = ()
    pit: str | None = None
    sigma: str | None = None
    levels: Sequence[float] = ()
    losses: bool | None = None
    """Whether a loss is positive in the column of returns or P&L."""
    var_scale: float | None = None
    """Brings VaR and ES, as written, to the unit that the returns are written in."""
    for_next_row: bool = False

    def __post_init__(self) -> None:
        if sum(name is not None for name in (self.returns, self.pnl, self.price)) > 1:
            raise InputError("pass only one of --return-column, --pnl-column and --price-column")
        if self.var_scale is not None and not 0 < self.var_scale < math.inf:
            raise InputError(f"--var-scale {self.var_scale:g} is not a positive number")
