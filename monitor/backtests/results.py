"""What backtests return. A figure is finite, or None where there is not enough data."""

from dataclasses import dataclass

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Result:
    """The outcome of a statistical test.

    Attributes
    ----------
    statistic : float or None
        The test's statistic. None if there is not enough data.
    p_value : float or None
        The chance of a statistic as extreme if the forecasts were right. None if there is not
        enough data.

    Examples
    --------
    >>> result = Result(statistic=4.7, p_value=0.03)
    >>> result.rejects(), result.rejects(0.01)
    (True, False)
    >>> Result().enough_data
    False
    """

    statistic: float | None = None
    p_value: float | None = None

    @property
    def enough_data(self) -> bool:
        """Whether the sample was large enough to give a p-value."""
        return self.p_value is not None

    def rejects(self, significance: float = SIGNIFICANCE) -> bool:
        """Say whether the test rejects the forecasts.

        Parameters
        ----------
        significance : float, default 0.05
            The p-value below which it rejects.

        Returns
        -------
        bool
            False if there is not enough data.

        Examples
        --------
        >>> Result(statistic=4.7, p_value=0.03).rejects(significance=0.01)
        False
        """
        return self.p_value is not None and self.p_value < significance


@dataclass(frozen=True)
class DurationResult(Result):
    """The outcome of the `duration` test.

    Attributes
    ----------
    statistic, p_value : float or None
        As in `Result`.
    shape : float or None
        The Weibull shape of the waits between breaches: below 1 if breaches cluster, and above 1 if
        they are too evenly spaced.

    Examples
    --------
    >>> result = DurationResult(statistic=7.9, p_value=0.005, shape=0.6)
    >>> result.rejects() and result.shape < 1  # Clusters.
    True
    """

    shape: float | None = None


@dataclass(frozen=True)
class AutocorrelationResult(Result):
    """The outcome of the `breach_autocorrelation` test.

    Attributes
    ----------
    statistic, p_value : float or None
        As in `Result`.
    correlations : tuple of float
        The autocorrelation of breaches at each lag, from 1 up. Empty if there is not enough data.

    Examples
    --------
    >>> result = AutocorrelationResult(statistic=12.5, p_value=0.01, correlations=(0.2, 0.1))
    >>> result.correlations[0]  # At lag 1.
    0.2
    """

    correlations: tuple[float, ...] = ()


@dataclass(frozen=True)
class ComparisonResult(Result):
    """The outcome of the `diebold_mariano` test.

    Attributes
    ----------
    statistic, p_value : float or None
        As in `Result`.
    difference : float or None
        The first model's mean loss less the other's, so negative if the first is better.

    Examples
    --------
    >>> result = ComparisonResult(statistic=-2.6, p_value=0.009, difference=-0.0001)
    >>> result.rejects() and result.difference < 0  # The first model is better.
    True
    """

    difference: float | None = None


@dataclass(frozen=True)
class TrafficLight:
    """A count of breaches and its Basel zone, as `traffic_light` gives it.

    Attributes
    ----------
    bars : int
        How many rows were counted.
    breaches : int
        How many of them lost more than their VaR.
    expected : float
        The mean number of breaches of a correct model.
    zone : str or None
        "green", "yellow" or "red". None if there are no rows.
    probability : float or None
        The chance that a correct model has this many breaches or fewer.

    Examples
    --------
    >>> light = TrafficLight(bars=250, breaches=5, expected=2.5, zone="yellow", probability=0.9588)
    >>> light.breaches / light.expected
    2.0
    """

    bars: int
    breaches: int
    expected: float
    zone: str | None = None
    probability: float | None = None
