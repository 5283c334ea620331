"""Runs that are each in order of `due` to one that is, a few pages at a time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from tailwatch.files.timeline import spool
from tailwatch.files.timeline.spool import Rows, Run

_PAGES_IN_A_BLOCK = 128


def merge(runs: Sequence[Run]) -> Run:
    """Stable: of rows due together, those of an earlier run go first."""
    if all(a.stop == b.start and _due(a, len(a) - 1) <= _due(b, 0) for a, b in pairwise(runs)):
        return Run(runs[0].spool, runs[0].start, runs[-1].stop)
    return runs[0].spool.write(_merged(runs))


def _due(run: Run, offset: int) -> int:
    return int(run.part(offset, 1).rows()["due"][0])


def _merged(runs: Sequence[Run]) -> Iterator[Rows]:
    """Pages are loaded in the order of their first rows, so whatever is before the next page's
    first row can go. What has to wait is at most a page of each run."""
    page_rows = max(1, spool.BLOCK_ROWS // _PAGES_IN_A_BLOCK)
    pages = [page for run in runs for page in run.parts(page_rows)]
    starts = sorted((_due(page, 0), number) for number, page in enumerate(pages))
    at_once = max(_PAGES_IN_A_BLOCK, len(runs))
    waiting = np.empty(0, runs[0].spool.dtype)
    ranks = np.empty(0, np.int64)
    for first in range(0, len(starts), at_once):
        numbers = sorted(number for _, number in starts[first : first + at_once])
        loaded = [waiting, *(pages[number].rows() for number in numbers)]
        rows = np.concatenate([each.view(np.uint8) for each in loaded]).view(waiting.dtype)
        ranks = np.concatenate([ranks, np.repeat(numbers, [len(pages[n]) for n in numbers])])
        order = np.lexsort((ranks, rows["due"]))
        ready = len(rows)
        rows = rows.take(order)
        ranks = ranks[order]
        if first + at_once < len(starts):
            due, number = starts[first + at_once]
            ready = int(np.sum((rows["due"] < due) | ((rows["due"] == due) & (ranks < number))))
        yield rows[:ready]
        waiting = rows[ready:]
        ranks = ranks[ready:]
