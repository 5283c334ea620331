"""Models that learn from one return at a time. `registry` lists them."""
