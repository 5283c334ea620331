"""The Python API. Import its names from `tailwatch` itself."""
