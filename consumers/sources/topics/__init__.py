"""Copying others' topics.

One process holds a source's lease and reads all its partitions, since a symbol may be in any.
`survey` finds the partitions, `decoders` turns their records into ticks, `merge` orders these by
time, and `copier` sends them on and saves how far it has come.
"""
