"""European options in a book: priced by simulation, and revalued in every scenario."""
