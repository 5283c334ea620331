"""Tests of when VaR is breached: a correct model's breaches cannot be predicted."""

from __future__ import annotations  # Or `help` spells out all that `Column` stands for.

from monitor.backtests import counting, durations, predictability
from monitor.backtests.inputs import (
    Column,
    breaches_of,
    checked_count,
    checked_tail,
    complete_rows,
)
from monitor.backtests.results import (
    AutocorrelationResult,
    DurationResult,
    Result,
)


def independence(returns: Column, var: Column) -> Result:
    """Test whether a breach changes the chance of one in the next bar (Christoffersen).

    It looks one bar back only. `duration` and `breach_autocorrelation` also find looser clusters.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.

    Returns
    -------
    Result
        The likelihood ratio, and its chi-square p-value with one degree of freedom. Both are None
        with fewer than two rows.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers.

    Examples
    --------
    >>> returns = [0.0] * 100 + [-0.03] * 5 + [0.0] * 145  # Five breaches in a row.
    >>> independence(returns, [0.02] * 250).rejects()
    True
    """
    return counting.independence(breaches_of(returns, var))


def conditional_coverage(returns: Column, var: Column, level: float) -> Result:
    """Test the breach rate and independence together (Christoffersen).

    The statistic is the sum of those of `kupiec` and `independence`.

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
        The likelihood ratio, and its chi-square p-value with two degrees of freedom. Both are None
        with fewer than two rows.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` is out of range.

    Examples
    --------
    >>> returns = [0.0] * 100 + [-0.03] * 5 + [0.0] * 145  # Five breaches in a row.
    >>> conditional_coverage(returns, [0.02] * 250, 0.99).rejects()
    True
    """
    hits = breaches_of(returns, var)
    rate = counting.kupiec(hits, checked_tail(level))
    return counting.conditional_coverage(rate, counting.independence(hits))


def duration(returns: Column, var: Column, *, continuous: bool = False) -> DurationResult:
    """Test whether the time since the last breach predicts the next one.

    A Weibull distribution is fitted to the waits between breaches. Its shape is 1 for a correct
    model, and below 1 if breaches cluster.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    continuous : bool, default False
        Use the paper's original test, to compare with other programs. It overlooks that waits are
        whole bars, and so rejects correct forecasts in long samples.

    Returns
    -------
    DurationResult
        The likelihood ratio, its p-value and the fitted `shape`. All are None with fewer than five
        breaches, or if they form one unbroken run.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers.

    References
    ----------
    Christoffersen, P. and Pelletier, D. (2004). Backtesting value-at-risk: a duration-based
    approach. Journal of Financial Econometrics 2(1), 84-108.

    Examples
    --------
    >>> breaches = {20, 21, 23, 24, 26, 400, 401, 403, 404, 900, 902, 903}
    >>> returns = [-0.03 if day in breaches else 0.0 for day in range(1000)]
    >>> result = duration(returns, [0.02] * 1000)
    >>> result.rejects(), result.shape < 1
    (True, True)
    """
    return (durations.continuous if continuous else durations.discrete)(breaches_of(returns, var))


def dynamic_quantile(
    returns: Column, var: Column, level: float, *, lags: int = predictability.QUANTILE_LAGS
) -> Result:
    """Test whether the VaR or earlier breaches predict a breach (Engle and Manganelli 2004).

    Breaches are regressed on a constant, the VaR and the breaches of the last `lags` bars. For a
    correct model, none of them helps.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    level : float
        The confidence of the forecasts, such as 0.99.
    lags : int, default 4
        How many earlier bars to regress on, from 0 to 1000.

    Returns
    -------
    Result
        The DQ statistic, and a p-value that allows for how rare breaches are. Both are None with
        fewer than five rows for each regressor.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` or `lags` is out of range.

    Examples
    --------
    >>> returns = [0.0] * 100 + [-0.03] * 5 + [0.0] * 145  # Five breaches in a row.
    >>> dynamic_quantile(returns, [0.02] * 250, 0.99).rejects()
    True
    """
    realized, var_values = complete_rows(returns=returns, var=var)
    tail = checked_tail(level)
    lags = checked_count("lags", lags, least=0)
    return predictability.dynamic_quantile(realized < -var_values, var_values, tail, lags)


def breach_autocorrelation(
    returns: Column, var: Column, *, lags: int = predictability.AUTOCORRELATION_LAGS
) -> AutocorrelationResult:
    """Test whether breaches are correlated with earlier ones (Ljung and Box).

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    lags : int, default 5
        Lags from 1 up to this one are tested together. At most 1000.

    Returns
    -------
    AutocorrelationResult
        The Q statistic, a p-value that allows for how rare breaches are, and the `correlations`. It
        takes two breaches, two other rows, and five rows for each lag.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `lags` is out of range.

    Examples
    --------
    >>> returns = [0.0] * 100 + [-0.03] * 5 + [0.0] * 145  # Five breaches in a row.
    >>> result = breach_autocorrelation(returns, [0.02] * 250, lags=2)
    >>> result.rejects(), [round(one, 1) for one in result.correlations]
    (True, [0.8, 0.6])
    """
    return predictability.autocorrelation(
        breaches_of(returns, var), checked_count("lags", lags, least=1)
    )
