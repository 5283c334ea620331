"""Usable rows, kept on disk: their order, their merging and their spacing."""
