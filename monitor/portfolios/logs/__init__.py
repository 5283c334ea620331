"""Each instrument's latest bars and days, as the portfolios have heard them."""
