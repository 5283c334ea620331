"""Portfolios: members' bars in, one series of risk out."""
