"""The order in which rows reach the engine.

A feed's late ticks stay late, as they would live. Each row is `due` at the latest time that its
symbol has reached in its file, and a stable sort on that merges symbols and files.
"""

from collections.abc import Sequence

import polars as pl

from monitor.times import MINUTE
from tailwatch.files.rows import Rows, Skipped

_TIME = pl.col("time")
_REVERSED_ABOVE = 0.75
"""The share of steps that go back in time in a file written newest first."""
_FEW_ROWS, _FEW_SHARE = 3, 0.2
"""With more rows far behind than both of these, a symbol's rows are a table and not a feed."""


def arrange(rows: Rows, horizon: int) -> Rows:
    """One file's rows with the column `due`, less those past `horizon` that block the rest."""
    frame, notes, skipped = rows.frame, list(rows.notes), list(rows.skipped)
    back, forward = _count_steps(frame)
    if not back:
        return rows._replace(frame=frame.with_columns(due=_TIME))
    if back > _REVERSED_ABOVE * (back + forward):
        frame = frame.reverse()
        notes.append("newest first, so reversed")
    ahead = (horizon < _TIME) & (_TIME.last().over("symbol") < _TIME)
    if len(lines := frame.filter(ahead)["line"]):
        reason = "time is in the future, ahead of the rows after it"
        skipped.append(Skipped.at(rows.file, reason, lines))
        frame = frame.filter(~ahead)
    frame = frame.with_columns(due=_TIME.cum_max().over("symbol"))
    unsorted = frame.select(_is_unsorted().over("symbol")).to_series()
    if unsorted.any():
        frame = frame.with_columns(due=pl.when(unsorted).then(_TIME).otherwise("due"))
        notes.append("not in time order, so sorted")
    return Rows(rows.file, frame, notes, skipped)


def merge(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Where one file ends at the instant the next begins, the earlier file goes first."""
    merged = pl.concat(sorted(frames, key=lambda frame: frame.select(_TIME.min()).item()))
    return merged if merged["due"].is_sorted() else merged.sort("due", maintain_order=True)


def _count_steps(frame: pl.DataFrame) -> tuple[int, int]:
    """How often a symbol's time goes back; and, if it ever does, how often forward."""
    if frame["time"].is_sorted():
        return 0, 0
    steps = frame.select(_TIME.diff().over("symbol")).to_series()
    return int((steps < 0).sum()), int((steps > 0).sum())


def _is_unsorted() -> pl.Expr:
    """Jitter, however common, is the mark of a feed: only rows far behind count."""
    far = ((_TIME.max() - _TIME.min()) // 10).clip(upper_bound=MINUTE)
    behind = (pl.col("due") - _TIME > far).sum()
    return (behind > _FEW_ROWS) & (behind > _FEW_SHARE * pl.len())
