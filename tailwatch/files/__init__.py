"""Reading history from files and data frames. Start at `history`."""
