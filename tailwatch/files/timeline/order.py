"""The order in which one file's rows reach the engine.

A feed's late ticks stay late, as they would live. Each row is `due` at the latest time that its
symbol has reached in its file, and a stable sort on that merges symbols and files.
"""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.times import MINUTE
from tailwatch.files.left_out import SkipCounter
from tailwatch.files.timeline.by_symbol import NEVER, ConsecutiveTimes
from tailwatch.files.timeline.merging import merge
from tailwatch.files.timeline.spool import Rows, Run

_REVERSED_ABOVE = 0.75
"""The share of steps that go back in time in a file written newest first."""
_FEW_ROWS = 3
_FEW_SHARE = 0.2
"""With more rows far behind than both of these, a symbol's rows are a table and not a feed."""

Blocks = Callable[[], Iterator[Rows]]


def sort_rows(
    run: Run, symbols: int, latest_allowed: int, skipped: SkipCounter
) -> tuple[Run, list[str]]:
    """The rows in order of `due`, and notes on what was done.

    Rows after `latest_allowed` are skipped where they would make later rows late.
    """
    if _is_in_time_order(run):
        return run, []
    back, forward = _count_steps(run, symbols)
    backwards = back > _REVERSED_ABOVE * (back + forward)
    last = ConsecutiveTimes(symbols)
    for rows in run.blocks(backwards=backwards):
        last.pairs(rows["symbol"], rows["time"])

    def blocks(counter: SkipCounter | None = None) -> Iterator[Rows]:
        for rows in run.blocks(backwards=backwards):
            ahead = rows["time"] > np.maximum(latest_allowed, last.last[rows["symbol"]])
            if counter:
                reason = "time is in the future, ahead of the rows after it"
                counter.add(reason, pl.Series(rows["line"][ahead]))
            if not ahead.all():
                yield rows.compress(~ahead)

    unsorted = _unsorted(blocks, symbols) if back and forward else np.zeros(symbols, np.bool_)
    runs = []
    for rows in _with_due(blocks(skipped), symbols):
        rows["due"] = np.where(unsorted[rows["symbol"]], rows["time"], rows["due"])
        runs.append(run.spool.write([rows.take(np.argsort(rows["due"], kind="stable"))]))
    done = {"newest first, so reversed": backwards, "not in time order, so sorted": unsorted.any()}
    return merge(runs), [note for note in done if done[note]]


def _is_in_time_order(run: Run) -> bool:
    latest = NEVER
    for rows in run.blocks():
        time = rows["time"]
        if time[0] < latest or np.any(time[1:] < time[:-1]):
            return False
        latest = time[-1]
    return True


def _count_steps(run: Run, symbols: int) -> tuple[int, int]:
    """How often a symbol's time goes back, and how often forward."""
    consecutive = ConsecutiveTimes(symbols)
    back = 0
    forward = 0
    for rows in run.blocks():
        earlier, later = consecutive.pairs(rows["symbol"], rows["time"])
        back = back + int(np.sum(later < earlier))
        forward = forward + int(np.sum(later > earlier))
    return back, forward


def _with_due(blocks: Iterator[Rows], symbols: int) -> Iterator[Rows]:
    reached = np.full(symbols, NEVER)
    for rows in blocks:
        symbol = rows["symbol"].copy()
        time = rows["time"].copy()
        frame = pl.DataFrame({"symbol": symbol, "time": np.maximum(time, reached[symbol])})
        rows["due"] = frame.select(pl.col("time").cum_max().over("symbol")).to_series().to_numpy()
        np.maximum.at(reached, symbol, time)
        yield rows


def _unsorted(blocks: Blocks, symbols: int) -> NDArray[np.bool_]:
    """By symbol. Jitter, however common, is the mark of a feed: only rows far behind count."""
    first, last = np.full(symbols, np.iinfo(np.int64).max), np.full(symbols, NEVER)
    for rows in blocks():
        np.minimum.at(first, rows["symbol"], rows["time"])
        np.maximum.at(last, rows["symbol"], rows["time"])
    far = np.minimum((last - first) // 10, MINUTE)
    behind = np.zeros(symbols, np.int64)
    total = np.zeros(symbols, np.int64)
    for rows in _with_due(blocks(), symbols):
        symbol = rows["symbol"]
        behind += np.bincount(symbol[rows["due"] - rows["time"] > far[symbol]], minlength=symbols)
        total += np.bincount(symbol, minlength=symbols)
    return (behind > _FEW_ROWS) & (behind > _FEW_SHARE * total)
