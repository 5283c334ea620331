"""From each format to a `Grid`: headings, and cells that are not yet interpreted."""
