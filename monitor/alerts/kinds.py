"""The kinds of alert, and the numbers that the compiled loop knows them by."""

KINDS = ("touch", "breach")
TOUCH, BREACH = range(len(KINDS))
