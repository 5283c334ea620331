"""Losses that rank models, and the test of whether two models' losses differ."""

from __future__ import annotations  # Or `help` spells out all that `Column` stands for.

from monitor.backtests import losses
from monitor.backtests.inputs import (
    Column,
    checked_count,
    checked_tail,
    complete_rows,
)
from monitor.backtests.results import (
    ComparisonResult,
)
from monitor.errors import InputError


def pinball_loss(returns: Column, var: Column, level: float) -> float | None:
    """Score a VaR by its mean quantile loss. Lower is better.

    The true quantile has the lowest expected loss, so this ranks models on the same returns.
    `diebold_mariano` says whether a difference is more than chance.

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
    float or None
        The mean loss, in the unit of the returns. None if there are no rows.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` is out of range.

    Examples
    --------
    >>> pinball_loss([-3, 1], [1, 1], 0.75)  # The mean of 0.75 * 2 and 0.25 * 2.
    1.0
    """
    realized, var_values = complete_rows(returns=returns, var=var)
    return losses.mean(losses.pinball(realized, var_values, checked_tail(level)))


def fz0_loss(returns: Column, var: Column, es: Column, level: float) -> float | None:
    """Score a VaR and an ES together by their mean FZ0 loss. Lower is better.

    The true VaR and ES have the lowest expected loss. It may be negative, and it depends on the
    unit, so compare it only between models on the same returns.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    es : array-like
        The expected shortfall forecast for each return, as a positive loss.
    level : float
        The confidence of the forecasts, such as 0.99.

    Returns
    -------
    float or None
        The mean loss over the rows with a positive ES. None if there are none.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` is out of range.

    Examples
    --------
    >>> returns = [-0.03] * 5 + [0.0] * 195
    >>> var = [0.02] * 200
    >>> fz0_loss(returns, var, [0.03] * 200, 0.975) < fz0_loss(returns, var, [0.06] * 200, 0.975)
    True
    """
    realized, var_values, es_values = complete_rows(returns=returns, var=var, es=es)
    return losses.mean(losses.fz0(realized, var_values, es_values, checked_tail(level)))


def diebold_mariano(
    returns: Column,
    var: Column,
    other_var: Column,
    level: float,
    *,
    es: Column | None = None,
    other_es: Column | None = None,
    lags: int | None = None,
) -> ComparisonResult:
    """Test whether one of two models has a lower loss than the other (Diebold and Mariano).

    It compares the pinball loss or, given both models' ES, the FZ0 loss. The test is two-sided.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The first model's VaR for each return, as a positive loss.
    other_var : array-like
        The other model's VaR, at the same level.
    level : float
        The confidence of the forecasts, such as 0.99.
    es : array-like, optional
        The first model's expected shortfall.
    other_es : array-like, optional
        The other model's expected shortfall. Give both or neither.
    lags : int, optional
        Lags of the Newey-West variance. By default 4 (n / 100)^(2/9), for n rows.

    Returns
    -------
    ComparisonResult
        The statistic, its p-value and the mean `difference` in loss, which is negative if the first
        model is better. The p-value takes 30 rows and a difference that varies.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, if only one model's ES is given, or if
        `level` or `lags` is out of range.

    Examples
    --------
    >>> returns = [-0.021] * 5 + [0.0] * 495
    >>> result = diebold_mariano(returns, [0.02] * 500, [0.05] * 500, 0.99)
    >>> result.rejects(), result.difference < 0
    (True, True)
    """
    tail = checked_tail(level)
    lags = None if lags is None else checked_count("lags", lags, least=0)
    if (es is None) != (other_es is None):
        raise InputError("give both es and other_es, or neither")
    if es is None:
        realized, *models = complete_rows(returns=returns, var=var, other_var=other_var)
        first, other = (losses.pinball(realized, var_values, tail) for var_values in models)
    else:
        realized, var_values, other_var_values, es_values, other_es_values = complete_rows(
            returns=returns, var=var, other_var=other_var, es=es, other_es=other_es
        )
        first = losses.fz0(realized, var_values, es_values, tail)
        other = losses.fz0(realized, other_var_values, other_es_values, tail)
    return losses.diebold_mariano(first, other, lags)
