"""What a `Monitor` can be asked about a portfolio."""

import datetime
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
            `var_99`, `es_99` and so on. A hedge's part is negative. `parts`, `currencies` and
            `tags` add the positions up.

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
            What to add to the quantity or weight of any monitored symbol. A sale is negative.

        Returns
        -------
        dict
            VaR and ES `before`, the breakdown `after`, and the `change`. `limits` has its own and
            those of the portfolios above it, and says which would be `passed`.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> tech = {"positions": {"AAPL": 100}}
        >>> monitor = Monitor(model="riskmetrics", portfolios={"tech": tech})
        >>> _ = monitor.update("AAPL", "2026-01-05T14:31:00Z", 250), monitor.close_bars()
        >>> monitor.what_if("tech", {"AAPL": -40})["after"]["net"]
        15000.0
        """
        return analysis.what_if(self._caught_up(portfolio), trades, self._pipeline.trackers)

    def stress(
        self,
        portfolio: str,
        shocks: Mapping[str, float] | None = None,
        *,
        correlated: bool = False,
        day: str | datetime.date | None = None,
        scenario: str | None = None,
    ) -> dict[str, Any]:
        """Give a portfolio's loss if prices move at once: by shocks, a day or a saved scenario.

        Parameters
        ----------
        portfolio : str
            Its name.
        shocks : mapping of str to float, optional
            Simple returns by symbol or pattern, like `{"*": -0.1}`.
        correlated : bool, default False
            Move the other members by their correlation with the shocked symbols, which need not
            be held. Otherwise they do not move.
        day : str or date, optional
            Move each member as it did on this day, like "2020-03-16".
        scenario : str, optional
            The name of one of the monitor's `scenarios`.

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
        tracker = self._caught_up(portfolio)
        saved = self._pipeline.settings.scenarios
        return analysis.stress(
            tracker, shocks, correlated=correlated, day=day, scenario=scenario, saved=saved
        )

    def scenarios(self, portfolio: str) -> dict[str, Any]:
        """Give a portfolio's loss in each saved scenario, and on its members' worst past days.

        Parameters
        ----------
        portfolio : str
            Its name.

        Returns
        -------
        dict
            The `scenarios` and the ten `worst_days` for today's positions, each with its `loss`,
            and the `known_days`.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> tech, crash = {"positions": {"AAPL": 100}}, {"shocks": {"*": -0.2}}
        >>> monitor = Monitor(
        ...     model="riskmetrics", portfolios={"tech": tech}, scenarios={"crash": crash}
        ... )
        >>> _ = monitor.update("AAPL", "2026-01-05T14:31:00Z", 250), monitor.close_bars()
        >>> monitor.scenarios("tech")["scenarios"][0]["loss"]
        5000.0
        """
        return analysis.scenarios(self._caught_up(portfolio), self._pipeline.settings.scenarios)

    def _caught_up(self, portfolio: str) -> PortfolioTracker:
        self._process(CatchUp())
        return self._pipeline.trackers.tracker(portfolio)
