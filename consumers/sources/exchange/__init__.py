"""An exchange as a source of ticks, through ccxt: its candles, and then its trades."""
