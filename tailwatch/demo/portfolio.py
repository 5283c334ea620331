"""A portfolio of positions in the simulated market, with a limit that each crash passes."""

from monitor.limits.definition import Limit
from monitor.portfolios.definition import Portfolio
from monitor.times import MILLISECOND

_POSITIONS = {
    "SIM-AIRLINE": 20_000.0,
    "SIM-BANK": 25_000.0,
    "SIM-ENERGY": 10_000.0,
    "SIM-GOLD": 3_000.0,
    "SIM-INDEX": -40.0,
    "SIM-TECH": 8_000.0,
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
