"""A backtest as one self-contained page, for a model validator."""
