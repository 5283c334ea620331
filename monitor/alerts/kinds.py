"""The kinds of alert and their causes, and the numbers that the compiled loop knows them by."""

KINDS = ("touch", "breach", "coverage", "regime", "stale", "limit")
TOUCH, BREACH, COVERAGE, REGIME, STALE, LIMIT = range(len(KINDS))

BLOCK = -1
"""No alert, but a block's volatility on its way to the regime detector."""

CAUSES = ("too_many", "clustered", "too_few", "rise", "fall", "var", "es", "unpriced", None)
TOO_MANY, CLUSTERED, TOO_FEW, RISE, FALL, VAR, ES, UNPRICED, NO_CAUSE = range(len(CAUSES))
