"""A portfolio that has options, its own or its parts'."""

from monitor.portfolios.holdings.positions import Positions
from monitor.portfolios.options.moves import OptionMoves
from monitor.portfolios.options.positions import OptionPositions
from monitor.portfolios.options.risk import OfOptions
from monitor.portfolios.tracker import PortfolioTracker


class OptionsTracker(PortfolioTracker):
    def __init__(self, positions: OptionPositions) -> None:
        super().__init__(positions)
        self.moves = OptionMoves(positions)

    def forecaster_for(self, positions: Positions) -> OfOptions:
        assert isinstance(positions, OptionPositions)
        return OfOptions(positions)
