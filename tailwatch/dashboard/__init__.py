"""The web dashboard: its files, and the data that only it reads."""
