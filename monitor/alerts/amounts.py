"""Amounts as people read them. It imports no NumPy, since `--help` loads it."""

import math


def money(value: float) -> str:
    """
    >>> money(1234567.8), money(-12.345), money(0.00123)
    ('1,234,568', '-12.35', '0.00123')
    """
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000
        else f"{value:.2f}"
        if abs(value) >= 1
        else f"{value:.3g}"
    )


def percent(value: float) -> str:
    """Three significant digits, since a minute's VaR is far smaller than a day's.

    >>> percent(0.0231), percent(0.0000412), percent(4.6), percent(math.inf)
    ('2.31%', '0.00412%', '460%', 'inf%')
    """
    magnitude = math.floor(math.log10(abs(value))) if 0 < abs(value) < math.inf else -2
    return f"{value:.{min(max(-magnitude, 0), 8)}%}"
