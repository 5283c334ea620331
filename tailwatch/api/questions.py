"""What a `Monitor` can be asked about a portfolio."""

from collections.abc import Mapping
from typing import Any

from monitor.pipeline.events import CatchUp
from monitor.portfolios import analysis
from monitor.portfolios.tracker import PortfolioTracker
from tailwatch.api.driver import Driver


class Questions(Driver):
    def contributions(self, portfolio: str) -> dict[str, Any]:
        """Break a portfolio's VaR and ES down by position. The parts add up to the whole.

        Parameters
        ----------
        portfolio : str
            Its name.

        Returns
        -------
        dict
            The totals, the `limits`, and the `positions`, each with its `exposure` and its part of
            `var_99`, `es_99` and so on. A hedge's part is negative.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> tech = {"positions": {"AAPL": 100}}
        >>> monitor = Monitor(model="riskmetrics", portfolios={"tech": tech})
        >>> _ = monitor.update("AAPL", "2026-01-05T14:31:00Z", 250), monitor.close_bars()
        >>> monitor.contributions("tech")["positions"][0]["exposure"]
        25000.0
        """
        return analysis.breakdown(self._caught_up(portfolio))

    def what_if(self, portfolio: str, trades: Mapping[str, float]) -> dict[str, Any]:
        """Give a portfolio's risk as it would be after some trades, without making them.

        Parameters
        ----------
        portfolio : str
            Its name.
        trades : mapping of str to float
            What to add to each member's quantity or weight. A sale is negative.

        Returns
        -------
        dict
            VaR and ES `before`, the breakdown `after`, and the `change` that is due to the trades.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> tech = {"positions": {"AAPL": 100}}
        >>> monitor = Monitor(model="riskmetrics", portfolios={"tech": tech})
        >>> _ = monitor.update("AAPL", "2026-01-05T14:31:00Z", 250), monitor.close_bars()
        >>> monitor.what_if("tech", {"AAPL": -40})["after"]["net"]
        15000.0
        """
        return analysis.what_if(self._caught_up(portfolio), trades)

    def stress(self, portfolio: str, shocks: Mapping[str, float]) -> dict[str, Any]:
        """Give a portfolio's loss if prices move at once.

        Parameters
        ----------
        portfolio : str
            Its name.
        shocks : mapping of str to float
            Simple returns by symbol or pattern, like `{"*": -0.1}`. Other members do not move.

        Returns
        -------
        dict
            The `loss`, its `var_multiple`, and the loss of each of the `positions`.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> tech = {"positions": {"AAPL": 100}}
        >>> monitor = Monitor(model="riskmetrics", portfolios={"tech": tech})
        >>> _ = monitor.update("AAPL", "2026-01-05T14:31:00Z", 250), monitor.close_bars()
        >>> monitor.stress("tech", {"*": -0.1})["loss"]
        2500.0
        """
        return analysis.stress(self._caught_up(portfolio), shocks)

    def _caught_up(self, portfolio: str) -> PortfolioTracker:
        self._process(CatchUp())
        return self._pipeline.trackers.tracker(portfolio)
