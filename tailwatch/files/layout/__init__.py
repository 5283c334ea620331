"""Which columns hold the time, the symbol and the value, by their names or by their contents."""
