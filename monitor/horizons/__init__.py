"""Risk over more than one bar."""
