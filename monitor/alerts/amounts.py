"""Amounts as people read them. It imports no NumPy, since `--help` loads it."""

import math
from typing import NamedTuple

_LARGEST_LOG = 700.0
_LARGEST_IN_FULL = 1e7


class Amounts(NamedTuple):
    """A series' figures. Records hold log returns, and people read simple ones.

    >>> returns = Amounts()
    >>> returns.loss(-math.log(0.93)), returns.gain(math.log(1.07)), returns.loss(4.6)
    ('7.00%', '7.00%', '99.0%')
    >>> Amounts(is_money=True, currency="USD").loss(17421.3)
    '17,421 USD'
    """

    is_money: bool = False
    currency: str | None = None

    def gain(self, value: float) -> str:
        """A return or a P&L of either sign. Also a short side's VaR or ES, which is a rise."""
        return self.plain(value if self.is_money else simple_return(value))

    def loss(self, value: float) -> str:
        """A fall, a VaR or an ES."""
        return self.plain(value if self.is_money else simple_loss(value))

    def limit(self, value: float) -> str:
        """With the setting, where that would not be recognized.

        >>> Amounts().limit(0.05), Amounts().limit(0.001)
        ('4.88% (0.05 in log return)', '0.100%')
        """
        if self.is_money or math.isclose(float(f"{simple_loss(value):.3g}"), value):
            return self.plain(value)
        return f"{self.loss(value)} ({value:g} in log return)"

    def plain(self, value: float) -> str:
        """What is no log return, such as a weight."""
        if not self.is_money:
            return percent(value)
        return f"{money(value)} {self.currency}" if self.currency else money(value)


def simple_return(log_return: float) -> float:
    return math.inf if log_return > _LARGEST_LOG else math.expm1(log_return)


def simple_loss(log_loss: float) -> float:
    return 0.0 - simple_return(-log_loss)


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
    if abs(value) >= _LARGEST_IN_FULL:
        return f"{100 * value:.3g}%"
    magnitude = math.floor(math.log10(abs(value))) if 0 < abs(value) < math.inf else -2
    return f"{value:.{min(max(-magnitude, 0), 8)}%}"
