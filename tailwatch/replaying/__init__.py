"""History through the engine: the run itself, its files and its summary."""
