"""The messages of a live feed, one a line, read by the decoders that read them live."""
