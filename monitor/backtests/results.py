"""What backtests return. A figure is finite, or None where there is not enough data."""

from dataclasses import dataclass

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Result:
    """A statistic, and the chance of one as extreme if the forecasts were right."""

    statistic: float | None = None
    p_value: float | None = None

    @property
    def enough_data(self) -> bool:
        return self.p_value is not None

    def rejects(self, significance: float = SIGNIFICANCE) -> bool:
        """Without enough data, nothing is rejected."""
        return self.p_value is not None and self.p_value < significance


@dataclass(frozen=True)
class DurationResult(Result):
    shape: float | None = None
    """Weibull's b: below 1 if breaches cluster, above 1 if they are too evenly spaced."""


@dataclass(frozen=True)
class AutocorrelationResult(Result):
    correlations: tuple[float, ...] = ()
    """From lag 1 up."""


@dataclass(frozen=True)
class ComparisonResult(Result):
    difference: float | None = None
    """The first model's mean loss less the other's: negative if the first is better."""


@dataclass(frozen=True)
class TrafficLight:
    bars: int
    breaches: int
    expected: float
    zone: str | None = None
    """`green`, `yellow` or `red`."""
    probability: float | None = None
    """Of this many breaches or fewer."""
