"""Forecasts made elsewhere: finding them in a file, checking their conventions, testing them."""
