"""The Student-t likelihood that models learn by. Its score is bounded, unlike the normal's."""

from monitor.compiling import kernel

FREEDOM = 12.0
INFORMATION = 2 * FREEDOM / (FREEDOM + 3)
"""The variance of the score."""


@kernel
def score(residual: float) -> float:
    """The slope of the log likelihood in log σ, at the residual r / σ."""
    square = residual * residual
    return (FREEDOM + 1) * square / (FREEDOM - 2 + square) - 1


@kernel
def location_score(residual: float) -> float:
    """The slope of the log likelihood in the mean, counted in σ."""
    return (FREEDOM + 1) * residual / (FREEDOM - 2 + residual * residual)
