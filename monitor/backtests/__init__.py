"""Tests of whether forecasts deserve trust."""
