"""A portfolio's gains as the days take them: in its unit, actual and hypothetical."""

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.days.layout import Days
from monitor.days.steps import BAR_CLOSED, DAY_ENDED, NO_ROW, STEP
from monitor.engine.layout import joined
from monitor.engine.output import Output
from monitor.portfolios.alignment import Backfill
from monitor.portfolios.positions import Positions
from monitor.portfolios.valuation import Valued


def steps_of(
    outputs: list[Output], rows: Records, valued: Valued, held: Floats | None, *, is_first: bool
) -> Records:
    """`rows` are those of all the outputs, in the portfolio's unit. `held` has the gains of what
    was held at the last close, if that has changed since."""
    steps = joined([output.steps for output in outputs], STEP)
    is_bar = steps["kind"] == BAR_CLOSED
    closed = np.cumsum(is_bar)
    steps["row"] = np.where(steps["row"] == NO_ROW, NO_ROW, closed - 1)
    steps["scale"] = valued.scales[closed]
    steps["price"] = np.where(closed, rows["price"][closed - 1], np.nan)
    gains = rows["log_return"].copy()
    if np.isnan(gains[0]) and not is_first:  # A model that replaces a failed one skips a bar.
        gains[0] = np.nan_to_num(valued.portfolio_returns[0] * valued.scales[0])
    steps["gain"][is_bar] = gains
    if held is not None:
        is_same_day = np.cumsum(steps["kind"] == DAY_ENDED)[is_bar] == 0
        gains = np.where(is_same_day, held, gains)
    steps["held_gain"][is_bar] = gains
    return steps


def add_backfill(days: Days, positions: Positions, backfill: Backfill) -> None:
    """What a member gained since the last close, in bars that went on without it."""
    portfolio = positions.portfolio
    ledger = positions.ledger
    member = backfill.member
    gain = np.expm1(min(backfill.log_returns[backfill.ends > days["since"]].sum(), 20.0))
    if portfolio.unit == "money":
        gain *= portfolio.multipliers[member] * positions.prices[member] / (1 + gain)
    for name, held in (("gain", ledger.held), ("held_gain", ledger.held_at_close or ledger.held)):
        days[name] += np.nan_to_num(held.get(portfolio.members[member], 0.0) * gain)
