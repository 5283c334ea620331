"""A portfolio's forecasts, from its positions now and from its members' logs."""
