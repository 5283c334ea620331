"""Wrappers that turn a partial model, such as a volatility forecast, into a full `Model`."""
