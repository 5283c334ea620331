"""The names of what a price may come with. It imports no NumPy, since `--help` loads it."""

CANDLE = "open", "high", "low"
FIGURES = *CANDLE, "size"
DETAILS = *FIGURES, "id"
