"""The kinds of alert and their causes, and the numbers that the compiled loop knows them by."""

from typing import Literal, get_args

Kind = Literal["touch", "breach", "coverage", "regime", "stale", "limit", "data"]
"""The filters, the commands, the API and the dashboard take their lists from this one."""

KINDS: tuple[Kind, ...] = get_args(Kind)
TOUCH, BREACH, COVERAGE, REGIME, STALE, LIMIT, DATA = range(len(KINDS))

LOSSES = ("touch", "breach")
"""The other kinds are conditions, which last until they resolve."""

MANY_SYMBOLS = "*"
"""The `symbol` of a `data` alert whose cause is not one series' own."""

BLOCK = -1
"""No alert, but a block's volatility on its way to the regime detector."""

CAUSES = (
    "too_many",
    "clustered",
    "too_few",
    "rise",
    "fall",
    "var",
    "es",
    "unpriced",
    "failed",
    "day_var",
    "day_es",
    "day_loss",
    "no_history",
    "no_rate",
    "snapshot",
    None,
)
TOO_MANY, CLUSTERED, TOO_FEW, RISE, FALL = range(5)
UNPRICED, FAILED, NO_CAUSE = map(CAUSES.index, ("unpriced", "failed", None))
NO_HISTORY, NO_RATE, SNAPSHOT = map(CAUSES.index, ("no_history", "no_rate", "snapshot"))

WARNING_BELOW = 0.01
CRITICAL_BELOW = 0.0001
"""A loss is as severe as its forecast made it unlikely."""
