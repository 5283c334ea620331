"""Models of a portfolio's members together. Any model of one series can forecast its return too."""
