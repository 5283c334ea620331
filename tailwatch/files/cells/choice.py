"""A way of reading that only the whole column can settle, such as the order of day and month.

A file is read in one pass, each chunk by the evidence so far. If the end of the file overturns a
choice that was used, the file is read again with the verdict. That is rare, and never a misread.
"""

from abc import ABC, abstractmethod
from collections import Counter
from typing import Generic, TypeVar

import polars as pl

from tailwatch.files.cells.column import Column

Way = TypeVar("Way")


class Choice(ABC, Generic[Way]):
    def __init__(self, given: Way | None = None) -> None:
        self.fixed = given
        self.used: set[Way] = set()
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, Column] = {}

    @abstractmethod
    def likeliest(self) -> Way:
        """By the evidence so far."""

    def check(self) -> None:
        """Raises `InputError` if all the evidence leaves the choice open."""

    def witness(self, kind: str, rows: pl.Series, column: Column) -> None:
        if count := int(rows.sum()):
            self.counts[kind] += count
            if kind not in self.examples:
                self.examples[kind] = column.first(rows)

    def use(self) -> Way:
        way = self.likeliest() if self.fixed is None else self.fixed
        self.used.add(way)
        return way

    def settle(self) -> bool:
        """At the end of the file: whether what was read stands."""
        if not self.used:
            return True
        self.check()
        if self.fixed is None:
            self.fixed = self.likeliest()
        stands, self.used = self.used == {self.fixed}, {self.fixed}
        return stands
