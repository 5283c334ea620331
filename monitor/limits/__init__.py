"""Limits on the risk and the loss of a symbol or a portfolio, and the alerts on them."""
