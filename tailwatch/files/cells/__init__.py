"""Cells to times, numbers and symbols, a chunk at a time, by what the whole column shows."""
