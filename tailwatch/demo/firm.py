"""A simulated firm with two desks. One takes off its hedge, and then the market crashes."""

import dataclasses
from collections.abc import Callable, Iterator

from msgspec.structs import replace

from monitor.limits.definition import Figure, Limit
from monitor.portfolios.definition import Definition, Fill, Instruction, Portfolio
from monitor.settings import EngineSettings, Instrument, Scenario
from monitor.ticks import Ticks
from monitor.times import MILLISECOND, SECOND
from tailwatch.demo.market import SimulatedMarket

FIRM = "SIM-FIRM"
EQUITIES = "SIM-EQUITIES"
MACRO = "SIM-MACRO"
TRADE_BAR = 8

_HEDGE = "SIM-INDEX"
_HEDGE_CONTRACTS = 500.0
_SECTORS = {
    "SIM-AIRLINE": "transport",
    "SIM-BANK": "finance",
    "SIM-BOND": "rates",
    "SIM-ENERGY": "commodities",
    "SIM-GOLD": "commodities",
    "SIM-TECH": "technology",
}
_MULTIPLIERS = {_HEDGE: 50.0}
_POSITIONS = {
    EQUITIES: {
        "SIM-AIRLINE": 160_000.0,
        "SIM-BANK": 200_000.0,
        _HEDGE: -_HEDGE_CONTRACTS,
        "SIM-TECH": 64_000.0,
    },
    MACRO: {"SIM-BOND": 90_000.0, "SIM-ENERGY": 80_000.0, "SIM-GOLD": 24_000.0, _HEDGE: 100.0},
}
_LIMITS: dict[str, dict[Figure, float]] = {
    EQUITIES: {"day_var": 1_300_000},
    MACRO: {"day_var": 400_000},
    FIRM: {"day_loss": 250_000},
}


def _portfolio(name: str, positions: dict[str, float], parts: tuple[str, ...] = ()) -> Portfolio:
    return Portfolio(
        name,
        "money",
        tuple(positions),
        tuple(positions.values()),
        tuple(_MULTIPLIERS.get(symbol, 1.0) for symbol in positions),
        limits=tuple(Limit(figure, most, None, 0.8) for figure, most in _LIMITS[name].items()),
        wait=500 * MILLISECOND,
        currency="USD",
        parts=parts,
    )


SETTINGS = EngineSettings(
    SECOND,
    levels=(0.99,),
    portfolios=(
        *(_portfolio(desk, positions) for desk, positions in _POSITIONS.items()),
        _portfolio(FIRM, {}, tuple(_POSITIONS)),
    ),
    instruments=(
        Instrument(_HEDGE, multiplier=_MULTIPLIERS[_HEDGE], is_future=True),
        *(Instrument(symbol, tags=(("sector", sector),)) for symbol, sector in _SECTORS.items()),
    ),
    scenarios=(Scenario("Market down 10%", ((_HEDGE, -0.1),), is_correlated=True),),
)
WITHOUT_LIMITS = dataclasses.replace(
    SETTINGS, portfolios=tuple(replace(one, limits=()) for one in SETTINGS.portfolios)
)
"""To start with, or the daily history would be full of their alerts."""


def trading_day(
    market: SimulatedMarket, wait: Callable[[float], bool]
) -> Iterator[tuple[Ticks, list[Instruction]]]:
    """The market's ticks, each batch with what the firm does after it. First it sets its limits."""
    due: list[Instruction] = [
        Definition(one.name, one, market.start) for one in SETTINGS.portfolios
    ]
    has_traded = False
    for ticks in market.stream(wait):
        time, price = market.quote(_HEDGE)
        if not has_traded and time >= market.start + TRADE_BAR * SECOND:
            due.append(Fill(EQUITIES, "SIM-1", time, _HEDGE, _HEDGE_CONTRACTS, price))
            has_traded = True
        yield ticks, due
        due = []
