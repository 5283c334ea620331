"""A portfolio with options inside its bar: they are priced anew at each tick of their underlyings.

Time and volatility stand still until the bar closes.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.portfolios.bars.lining_up import Aligned
from monitor.portfolios.bars.moves import Moves
from monitor.portfolios.holdings.valuation import Valued
from monitor.portfolios.options.positions import OptionPositions
from monitor.portfolios.options.revaluation import Revaluation

_ROUNDING = 1e-9
"""Of the gross exposure. A riskless portfolio's errors must be no loss."""


class OptionMoves(Moves):
    def __init__(self, positions: OptionPositions) -> None:
        super().__init__(positions.alignment)
        self._positions = positions

    def take(self, bars: Aligned, valued: Valued, through: int) -> Records:
        """The moments by the options' deltas, and then what full prices add to that."""
        if not self.is_due(through):
            return super().take(bars, valued, through)
        members = self._alignment.members.copy()
        moves = self.waiting[: self.waiting["time"].searchsorted(through, "right")]
        moments = super().take(bars, valued, through)
        if not len(moments):
            return moments
        options = self._positions.revaluation(bars)
        lines = options.lines
        is_counted = options.is_live & ((lines["held"] != 0) | (lines["traded"] != 0))
        by_delta = valued.exposures[0] - self._positions.valued_without_options(bars).exposures[0]
        needed = {
            *lines["member"][is_counted].tolist(),
            *(one for _, one, _ in options.rate_steps()),
        }
        returns = {
            place: _returns_of(members[place], bars.marks[0, place], moves, moments["time"])
            for place in sorted(needed)
        }
        gains = moments["gain"].copy()
        for place, own in returns.items():
            gains -= by_delta[place] * np.nan_to_num(own)
        for place in np.unique(lines["member"][is_counted]).tolist():
            is_chosen = is_counted & (lines["member"] == place)
            changes, booked = self._revalued(options, is_chosen, place, returns)
            gains += changes + booked
            moments["value"] += changes
        moments["gain"] = np.where(np.abs(gains) > _ROUNDING * options.gross, gains, 0.0)
        return moments

    def _revalued(
        self, options: Revaluation, is_chosen: Records, place: int, returns: dict[int, Floats]
    ) -> tuple[Floats, Floats]:
        """By moment: what the options on one member have gained, and their fills before that."""
        own = returns[place]
        distinct, inverse = np.unique(np.nan_to_num(own), return_inverse=True)
        shared = np.broadcast_to(distinct, (len(options.prices), len(distinct)))
        local = options.local_changes(shared, is_chosen)
        costs = self._positions.local_costs()
        changes, booked = np.zeros((2, len(own)))
        lines = options.lines
        for currency in np.unique(lines["currency"][is_chosen]).tolist():
            chosen = np.flatnonzero(is_chosen & (lines["currency"] == currency))
            rate = np.nan_to_num(options.rates[chosen[0]])
            ratios = np.ones(len(own))
            for step_currency, member, power in options.rate_steps():
                ratios *= (1 + np.nan_to_num(returns[member])) ** (
                    power * (step_currency == currency)
                )
            held, prices = lines["held"][chosen], options.local_prices[chosen]
            moved = (held[:, None] * local[chosen]).sum(axis=0)[inverse]
            changes += rate * (moved * ratios + (held * prices).sum() * (ratios - 1))
            # `Moves` adds a share's return to its rate's. Beside a hedge, their product counts.
            is_beside = (lines["member"] == place) & (lines["currency"] == currency)
            shares = (lines["held"] * lines["multiplier"])[is_beside].sum()
            changes += rate * shares * options.prices[place] * np.nan_to_num(own) * (ratios - 1)
            of_fills = (lines["traded"][chosen] * prices - costs[chosen]).sum()
            booked += rate * of_fills * ~np.isnan(own)  # Its price may be long out of date.
        return changes, booked


def _returns_of(member: Records, mark: Records, moves: Records, times: Records) -> Floats:
    """Since its last bar, at each of these times. NaN until it has ticked."""
    since = max(member["moved_at"], mark["end"] + 1)
    own = moves[(moves["slot"] == member["slot"]) & (moves["time"] >= since)]
    last = member["moved_level"] if member["moved_at"] > mark["end"] else np.nan
    levels = np.append(last, own["level"])[own["time"].searchsorted(times, "right")]
    return np.asarray(np.expm1(np.minimum(levels - mark["level"], 20.0)))
