"""The mathematics: bars, models, tails, backtests and alert rules. No I/O and no clock.

Conventions, throughout the project: returns are log returns. VaR and ES are positive losses in
the same unit. A level is a confidence (0.99) and its tail is the probability left over (0.01).
A breach is `return < -var`. Times are whole microseconds since 1970, UTC.
"""
