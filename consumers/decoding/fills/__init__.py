"""A desk's own trades, from the messages of a source whose mapping has a `portfolio`."""
