"""Tests of expected shortfall: how large the breaches are."""

from __future__ import annotations  # Or `help` spells out all that `Column` stands for.

from monitor.backtests import shortfall
from monitor.backtests.inputs import (
    Column,
    checked_tail,
    complete_rows,
)
from monitor.backtests.results import (
    Result,
)


def acerbi_szekely(returns: Column, var: Column, es: Column, level: float) -> Result:
    """Test whether breaches are too many or too large for the ES (Acerbi and Szekely's Z2).

    The test is one-sided, so an ES that is too high passes. Rows whose ES is not positive are left
    out. The p-value comes from three moments, with no simulation.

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
    Result
        Z2 and its p-value. Z2 is near zero for a correct model, and negative if risk is
        understated.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers, or if `level` is out of range.

    Examples
    --------
    >>> returns = [-0.03] * 10 + [0.0] * 190  # Twice the breaches, each 1.5 times the ES.
    >>> result = acerbi_szekely(returns, [0.01] * 200, [0.02] * 200, 0.975)
    >>> round(result.statistic, 6), result.rejects()
    (-2.0, True)
    """
    realized, var_values, es_values = complete_rows(returns=returns, var=var, es=es)
    return shortfall.acerbi_szekely(
        realized < -var_values, realized, var_values, es_values, checked_tail(level)
    )


def mcneil_frey(returns: Column, var: Column, es: Column, *, sigma: Column | None = None) -> Result:
    """Test whether breaches are larger than the ES on average (McNeil and Frey).

    It looks only at the size of breaches, not at their number. The test is one-sided, so an ES that
    is too high passes.

    Parameters
    ----------
    returns : array-like
        The realized returns or P&L, oldest first. Rows with a null or NaN in any column are
        dropped.
    var : array-like
        The VaR forecast for each return, as a positive loss. A breach is `return < -var`.
    es : array-like
        The expected shortfall forecast for each return, as a positive loss.
    sigma : array-like, optional
        The forecast volatility, in which each breach is measured. By default the ES is the unit.

    Returns
    -------
    Result
        Student's t of the losses beyond ES, and a p-value corrected for skewness. Both are None
        with fewer than five breaches, or if all are alike.

    Raises
    ------
    InputError
        If the columns differ in length or are not numbers.

    Examples
    --------
    >>> returns = [-0.04, -0.05, -0.045, -0.06, -0.055, -0.05] + [0.0] * 244
    >>> mcneil_frey(returns, [0.02] * 250, [0.025] * 250).rejects()
    True
    """
    scale = es if sigma is None else sigma
    realized, var_values, es_values, scales = complete_rows(
        returns=returns, var=var, es=es, sigma=scale
    )
    return shortfall.mcneil_frey(realized < -var_values, realized, es_values, scales)
