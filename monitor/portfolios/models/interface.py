"""What a joint model is."""

from typing import Any

from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.portfolios.models.history import History
from monitor.portfolios.models.quantiles import Quantiles

Arrays = dict[str, NDArray[Any]]


class JointModel:
    is_baseline = False
    """It takes returns as they come, with no time-of-day factors."""

    def __init__(self, history: History, saved: Arrays) -> None:
        """`saved` is empty for a new portfolio, and for one whose members have changed."""
        self.history = history

    def learn(self) -> None:
        """The history has gained a bar."""

    def forecast(self, weights: Floats) -> Quantiles:
        """Of the weighted sum of the members' next returns. Not called during warm-up."""
        raise NotImplementedError

    def shares(self, weights: Floats) -> Floats | None:
        """Each member's part of the risk, where the model has a formula for it."""
        return None

    def saved(self) -> Arrays:
        return {}
