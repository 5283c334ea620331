"""European options in a portfolio: priced by simulation, and revalued in every scenario."""
