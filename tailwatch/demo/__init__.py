"""What the demo is made of: real daily returns, and a simulated market and firm."""
