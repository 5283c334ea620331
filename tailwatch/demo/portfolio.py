"""A portfolio of positions in the simulated market, with a limit that each crash passes."""

from monitor.limits.definition import Limit
from monitor.portfolios.definition import Portfolio
from monitor.times import MILLISECOND

_POSITIONS = {
    "SIM-AIRLINE": 160_000.0,
    "SIM-BANK": 200_000.0,
    "SIM-ENERGY": 80_000.0,
    "SIM-GOLD": 24_000.0,
    "SIM-INDEX": -320.0,
    "SIM-TECH": 64_000.0,
}
_MULTIPLIERS = {"SIM-INDEX": 50.0}

PORTFOLIO = Portfolio(
    "SIM-BOOK",
    "money",
    tuple(_POSITIONS),
    tuple(_POSITIONS.values()),
    tuple(_MULTIPLIERS.get(symbol, 1.0) for symbol in _POSITIONS),
    limits=(Limit("var", 10_000, None, 0.8),),
    wait=500 * MILLISECOND,
)
