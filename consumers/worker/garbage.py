"""Keeps Python's cycle collector out of the way of the records."""

import gc

from consumers.kafka.limits import POLL_RECORDS


def collect_seldom() -> None:
    """Call once the libraries are loaded.

    By default every poll's messages set off a dozen collections, and those now and then a walk
    over all that numba and SciPy hold. That took over a quarter of a worker's time.
    """
    gc.collect()
    gc.freeze()
    gc.set_threshold(5 * POLL_RECORDS)
