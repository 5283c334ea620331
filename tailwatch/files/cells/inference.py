"""A format that can only be inferred from the whole column, such as the order of day and month.

A file is read in one pass, each chunk by the evidence so far. If the end of the file overturns a
format that was used, the file is read again in the right one. That is rare, and never a misread.
"""

from abc import ABC, abstractmethod
from collections import Counter
from typing import Generic, TypeVar

import polars as pl

from tailwatch.files.cells.column import Column

Format = TypeVar("Format")


class FormatInference(ABC, Generic[Format]):
    def __init__(self, given: Format | None = None) -> None:
        self.fixed = given
        self.used: set[Format] = set()
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, Column] = {}

    @abstractmethod
    def likeliest(self) -> Format:
        """By the evidence so far."""

    def check(self) -> None:
        """Raises `InputError` if all the evidence leaves the format open."""

    def add_evidence(self, kind: str, rows: pl.Series, column: Column) -> None:
        if count := int(rows.sum()):
            self.counts[kind] += count
            if kind not in self.examples:
                self.examples[kind] = column.first(rows)

    def use(self) -> Format:
        chosen = self.likeliest() if self.fixed is None else self.fixed
        self.used.add(chosen)
        return chosen

    def finalize(self) -> bool:
        """At the end of the file: whether every chunk was read in the right format."""
        if not self.used:
            return True
        self.check()
        if self.fixed is None:
            self.fixed = self.likeliest()
        is_confirmed = self.used == {self.fixed}
        self.used = {self.fixed}
        return is_confirmed
