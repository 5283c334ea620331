"""An alert as people and programs receive it. It imports no NumPy, since `--help` loads it."""

import hashlib
from typing import Any, Literal

import msgspec

Severity = Literal["info", "warning", "critical"]


class Alert(msgspec.Struct, frozen=True, omit_defaults=True, rename={"return_": "return"}):
    """A loss past its VaR, or a condition that has begun or ended.

    Figures that do not apply to an alert's kind are None, and are left out of its JSON.
    docs/records.md says when each kind fires.

    Parameters
    ----------
    id : str
        Derived from the event, so a redelivery or a replay has the same one.
    kind : str
        A loss is a "touch" or a "breach". "coverage", "regime", "stale", "limit" and "data" are
        conditions.
    symbol : str
        The series or portfolio, or "*" for a `data` alert about many.
    time : str
        When it happened, in ISO 8601 and UTC.
    severity : str
        "info", "warning" or "critical".
    status : str
        "firing", or "resolved" when a condition has ended.
    message : str
        The same in words. Its percentages are simple returns, as a broker prints them.
    resolves : str, optional
        The id of the alert that this one resolves.
    cause : str, optional
        Which of its kind it is, such as "too_many" or "rejected".
    level, var, es : float, optional
        The confidence level, and the forecast at that level.
    price, return_, pit : float, optional
        Of a loss: the price, the log return, and the chance that the forecast gave one so low.
    ratio : float, optional
        Of a `regime` alert: volatility over its earlier level.
    bars, breaches : int, optional
        Of a `coverage` alert: so many breaches in so many bars.
    limit : float, optional
        Of a `limit` alert: the amount. With the cause "day_loss", `return_` is the day's.
    unit : str, optional
        "money" if the figures are in money, and not returns.
    count : int, optional
        How many series a shared `data` alert was about when it fired.
    symbols : tuple of str, optional
        The first 20 of them.
    side : str, optional
        "up" if the alert is of a short position, which loses by a rise. `var`, `es` and `pit` are
        then the short side's.
    currency : str, optional
        Of figures in money, if the portfolio names one.

    Examples
    --------
    >>> alert = Alert("1f", "stale", "SPY", "2026-01-05T14:36:00Z", "warning", "firing", "Silent")
    >>> alert.severity, alert.var
    ('warning', None)
    """

    id: str
    kind: str
    symbol: str
    time: str
    severity: Severity
    status: Literal["firing", "resolved"]
    message: str
    resolves: str | None = None
    cause: str | None = None
    level: float | None = None
    price: float | None = None
    return_: float | None = None
    var: float | None = None
    es: float | None = None
    pit: float | None = None
    ratio: float | None = None
    bars: int | None = None
    breaches: int | None = None
    limit: float | None = None
    unit: str | None = None
    count: int | None = None
    symbols: tuple[str, ...] | None = None
    side: Literal["up"] | None = None
    currency: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the alert's JSON record, with `return` for `return_`.

        Examples
        --------
        >>> Alert("1f", "touch", "SPY", "", "info", "firing", "", return_=-0.02).to_dict()["return"]
        -0.02
        """
        return dict(msgspec.to_builtins(self))


def id_of(identity: str) -> str:
    """The same in every process, for the same text."""
    return hashlib.blake2b(identity.encode(), digest_size=12).hexdigest()


def resolving_id_of(firing_id: str) -> str:
    return id_of(f"{firing_id}\nresolved")
