"""Questions to a portfolio, answered as plain data. None of them changes it."""

from monitor.portfolios.analysis.contributions import breakdown
from monitor.portfolios.analysis.stressing import scenarios, stress, symbols_in
from monitor.portfolios.analysis.trying import what_if

__all__ = ["breakdown", "scenarios", "stress", "symbols_in", "what_if"]
