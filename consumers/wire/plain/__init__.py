"""The usual tick, a price or a quote and its details, read with no Python object for each.

msgspec's objects cost as much as the Kafka client's. Whatever is not plainly such a tick is left to
`wire.ticks.decode_ticks`, which alone defines the format and says why a record is refused.

A kernel here calls none in another file: numba's cache would miss an edit there.
"""
