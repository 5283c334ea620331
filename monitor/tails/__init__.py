"""The distribution of standardized losses: an empirical body between two GPD tails."""
