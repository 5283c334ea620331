"""Skipped rows: their count by reason, and in words."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl

LINES_KEPT = 5


@dataclass(frozen=True, slots=True)
class Skipped:
    """The rows of one file that were left out for one reason."""

    file: str
    reason: str
    count: int
    lines: tuple[int, ...]
    """The first few, counted from 1; for a data frame or Parquet, row positions from 0."""

    @classmethod
    def at(cls, file: str, reason: str, lines: pl.Series) -> "Skipped":
        first = lines.unique().bottom_k(LINES_KEPT).sort()
        return cls(file, reason, len(lines), tuple(first))


class SkipCounter:
    def __init__(self, file: str) -> None:
        self._file = file
        self.by_reason: dict[str, Skipped] = {}

    def add(self, reason: str, lines: pl.Series) -> None:
        if len(lines):
            new = Skipped.at(self._file, reason, lines)
            if old := self.by_reason.get(reason):
                first = sorted({*old.lines, *new.lines})[:LINES_KEPT]
                new = Skipped(self._file, reason, old.count + new.count, tuple(first))
            self.by_reason[reason] = new


def skipped_rows(reasons: Iterable[Skipped]) -> Iterator[str]:
    for skipped in reasons:
        lines = ", ".join(map(str, skipped.lines)) + ", ..." * (skipped.count > len(skipped.lines))
        rows = "1 row (line" if skipped.count == 1 else f"{skipped.count:,} rows (lines"
        yield f"{skipped.file}: skipped {rows} {lines}): {skipped.reason}"
