"""What a `Monitor` can be told about a portfolio."""

from collections.abc import Mapping

from monitor.pipeline.events import CatchUp, PositionChange
from monitor.portfolios.definition import Change
from tailwatch.api.driver import Driver
from tailwatch.api.update import Update


class Trading(Driver):
    def hold(self, portfolio: str, holdings: Mapping[str, float]) -> Update:
        """Set some members' positions or weights. The portfolio's risk follows at once.

        Parameters
        ----------
        portfolio : str
            Its name.
        holdings : mapping of str to float
            The new quantity or weight, by member. Other members keep theirs.

        Returns
        -------
        Update
            With any `limit` alerts that the change fires or resolves.

        Raises
        ------
        InputError
            If there is no such portfolio or member.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> tech = {"positions": {"AAPL": 100}}
        >>> monitor = Monitor(model="riskmetrics", portfolios={"tech": tech})
        >>> monitor.hold("tech", {"AAPL": 120}).alerts
        []
        """
        self._process(CatchUp())
        tracker = self._pipeline.trackers.tracker(portfolio)
        checked = tracker.portfolio.checked(holdings, "the holding")
        time = tracker.alignment.closed_to if tracker.ledger.bars else 0
        self._process(PositionChange(Change(portfolio, checked, time, is_immediate=True)))
        return self._report()
