"""How risk depends on when a return ends: the time of day, gaps, and exchange calendars."""
