"""A capture's lines as rows, with an account of the others."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import polars as pl

from consumers.decoding.decoders import decoder_of
from consumers.decoding.interface import Decoded, Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.recognition import Unrecognized, recognize
from consumers.decoding.records import RecordReader
from consumers.decoding.schema_settings import SchemaSettings
from consumers.wire.detail_names import DETAILS
from consumers.wire.times import zone_named
from monitor.errors import InputError
from monitor.portfolios.definition import Fill
from tailwatch.files.cells.symbols import Symbols
from tailwatch.files.left_out import SkipCounter
from tailwatch.files.options import ReadOptions
from tailwatch.files.sources.text import Text

FILE_NAME = "@topic"
"""In a mapping, a file's name stands for the topic."""
_BATCH = 2000
_BATCHES_SAMPLED = 25
_MOST_REASONS = 20
_PARTICULARS = re.compile(r"""'.*|".*|\{.*|-?[0-9][0-9.,e+-]*""")
_NO_SCHEMAS = SchemaSettings()


class Lines:
    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.name = text.source.name
        self._text = text
        self._topic = options.as_symbol or text.source.symbol

    def batches(self) -> Iterator[tuple[list[int], Messages]]:
        """From the start at each call, with their line numbers."""
        filled = (
            (number, line)
            for block in self._text.blocks()
            for number, line in enumerate(block.content.split(b"\n"), block.line)
            if line.strip()
        )
        while batch := list(islice(filled, _BATCH)):
            numbers, lines = zip(*batch, strict=True)
            yield list(numbers), Messages(lines, topic=self._topic, offsets=numbers)

    def first(self) -> Messages:
        return next(self.batches(), ([], Messages([])))[1]

    def documents(self) -> list[object]:
        """Of the first lines. None for one that is not JSON."""
        reader = RecordReader()
        lines = self.first().values
        documents: list[object] = [None] * len(lines)
        for place, line in enumerate(lines):
            with suppress(InputError):
                documents[place] = reader.document_of(line or b"")
        return documents

    def mapping(self, given: MessageMapping) -> MessageMapping | None:
        """None if there are only control messages. Raises `Unrecognized`."""
        batches = (messages.values for _, messages in islice(self.batches(), _BATCHES_SAMPLED))
        first = Messages(next(batches, []), topic=self._topic)
        rest = list(chain.from_iterable(batches))
        try:
            if rest and (found := recognize(given, _NO_SCHEMAS, first, is_complete=False)):
                return found
            sample = Messages([*first.values, *rest], topic=self._topic)
            return recognize(given, _NO_SCHEMAS, sample, is_complete=True)
        except Unrecognized:
            raise
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


class Capture:
    def __init__(self, lines: Lines, mapping: MessageMapping, zone: str | None) -> None:
        self.name = lines.name
        self.skipped = SkipCounter(lines.name)
        self.names_symbols = mapping.symbol != FILE_NAME
        self._lines = lines
        self._decoder = decoder_of(mapping, _NO_SCHEMAS, zone_named(zone))
        self._others = 0
        self._reasons: dict[str, str] = {}

    def sample(self) -> Decoded:
        return self._decoder.decode(self._lines.first())

    def chunks(self, symbols: Symbols) -> Iterator[pl.DataFrame]:
        """Each tick's line, symbol, time, value and details."""
        for numbers, messages in self._lines.batches():
            decoded = self._decoder.decode(messages)
            self._count(decoded, numbers)
            ticks = decoded.ticks
            known = np.array([symbols.number(symbol) for symbol in ticks.symbols], np.int32)
            columns = {"symbol": known[ticks.symbol], "time": ticks.time, "value": ticks.value}
            if ticks.details is not None:
                columns |= {name: ticks.details[name].copy() for name in DETAILS}
            rows = pl.DataFrame({"line": np.array(numbers)[ticks.place], **columns})
            for reason, code in symbols.faults.items():
                self.skipped.add(reason, rows.filter(symbol=code)["line"])
            yield rows.filter(pl.col("symbol") >= 0)

    def fills(self) -> Iterator[Fill]:
        for numbers, messages in self._lines.batches():
            decoded = self._decoder.decode(messages)
            self._count(decoded, numbers)
            yield from (fill for _, fill in decoded.fills)

    def notes(self) -> list[str]:
        others = f"{self._others:,} other message{'s' * (self._others != 1)} passed over"
        return [self._decoder.description, *[others] * bool(self._others)]

    def nothing_usable(self) -> InputError:
        if reasons := self.skipped.by_reason.values():
            main = max(reasons, key=lambda skipped: skipped.count)
            cause = f"line {main.lines[0]} cannot be used ({main.reason}), nor can any other"
        else:
            cause = f"has no message to read as {self._decoder.description}"
        advice = "write or mend a [sources] table, and pass its name as --source"
        return InputError(f"{self.name} {cause}; {advice}")

    def _count(self, decoded: Decoded, numbers: list[int]) -> None:
        """Reasons that differ only in the values that they quote are counted under the first."""
        self._others += decoded.skipped
        lines = defaultdict(list)
        for rejection in decoded.rejections:
            kind = _PARTICULARS.sub("", rejection.reason)
            if len(self._reasons) < _MOST_REASONS:
                self._reasons.setdefault(kind, rejection.reason)
            lines[self._reasons.get(kind, "other faults")].append(numbers[rejection.place])
        for reason, own in lines.items():
            self.skipped.add(reason, pl.Series(own))
