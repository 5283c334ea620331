"""A straight line whose slope and intercept depend on other variables, and beta by it."""
