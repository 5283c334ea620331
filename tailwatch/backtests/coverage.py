"""Tests of how often VaR is breached."""

from __future__ import annotations  # Or `help` spells out all that `Column` stands for.

from monitor.backtests import counting
from monitor.backtests.inputs import (
    Column,
    breaches_of,
    checked_tail,
)
from monitor.backtests.results import (
    Result,
    TrafficLight,
)


def kupiec(returns: Column, var: Column, level: float) -> Result:
    """Test whether the breach rate is the promised one (Kupiec's proportion of failures).

    The test is two-sided, so too few breaches fail as well as too many. It ignores when they
    happened.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    level : float
        The confidence of the forecasts, such as 0.99.

    Returns
    -------
    Result
        The likelihood ratio, and its chi-square p-value with one degree of freedom.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` is out of range.

    References
    ----------
    Kupiec, P. (1995). Techniques for verifying the accuracy of risk measurement models. Journal of
    Derivatives.

    Examples
    --------
    >>> returns = [-0.03] * 57 + [0.0] * 986
    >>> result = kupiec(returns, [0.02] * 1043, 0.95)
    >>> round(result.p_value, 5), result.rejects()
    (0.49694, False)
    """
    return counting.kupiec(breaches_of(returns, var), checked_tail(level))


def binomial(returns: Column, var: Column, level: float) -> Result:
    """Test whether there are too many breaches, by the exact binomial distribution.

    The test is one-sided, so a VaR that is too cautious passes. Unlike `kupiec`, it is exact in a
    short sample.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    level : float
        The confidence of the forecasts, such as 0.99.

    Returns
    -------
    Result
        The number of breaches, and the chance of as many or more.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` is out of range.

    Examples
    --------
    >>> result = binomial([-0.03] * 5 + [0.0] * 245, [0.02] * 250, 0.99)
    >>> result.statistic, round(result.p_value, 3)
    (5.0, 0.108)
    """
    return counting.binomial(breaches_of(returns, var), checked_tail(level))


def time_until_first_failure(returns: Column, var: Column, level: float) -> Result:
    """Test whether the first breach came too soon or too late.

    This is `kupiec` on the rows up to the first breach. It has little power at any length.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    level : float
        The confidence of the forecasts, such as 0.99.

    Returns
    -------
    Result
        The likelihood ratio and its p-value. Both are None if there is no breach.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` is out of range.

    References
    ----------
    Kupiec, P. (1995). Techniques for verifying the accuracy of risk measurement models. Journal of
    Derivatives.

    Examples
    --------
    >>> result = time_until_first_failure([0.0] * 57 + [-0.03], [0.02] * 58, 0.95)
    >>> round(result.p_value, 5)
    0.18773
    """
    return counting.first_failure(breaches_of(returns, var), checked_tail(level))


def traffic_light(returns: Column, var: Column, level: float) -> TrafficLight:
    """Find the Basel zone of the number of breaches: green, yellow or red.

    The zone is yellow once a correct model would have this many breaches or fewer with a chance of
    95%, and red from 99.99%. All the rows given are counted. For the regulation's zone, pass the
    latest 250 rows at 99%.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    level : float
        The confidence of the forecasts, such as 0.99.

    Returns
    -------
    TrafficLight
        The zone, with the counts behind it.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` is out of range.

    Examples
    --------
    >>> light = traffic_light([-0.03] * 4 + [0.0] * 246, [0.02] * 250, 0.99)
    >>> light.zone, light.breaches, light.expected, round(light.probability, 4)
    ('green', 4, 2.5, 0.8922)
    """
    return counting.traffic_light(breaches_of(returns, var), checked_tail(level))
