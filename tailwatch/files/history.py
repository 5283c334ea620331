"""Files or a data frame as batches of ticks, in the order that the engine should see them.

`sources` gives each file's bytes, and `formats` makes a grid of them. From there every format goes
one way: `layout` chooses the columns, `rows` reads their `cells`, and `timeline` keeps the rows on
disk, orders and merges them, and picks the bar. `captures` of live feeds join at `timeline`.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from consumers.sources.settings import SourceSettings
from monitor.errors import InputError
from monitor.tick_kinds import PRICE, RETURN
from monitor.ticks import Ticks
from tailwatch.files import plausibility
from tailwatch.files.captures.sniffing import may_be_capture
from tailwatch.files.description import describe, describe_passed_over
from tailwatch.files.formats import frames
from tailwatch.files.formats.opening import text_in
from tailwatch.files.left_out import Skipped
from tailwatch.files.options import ReadOptions
from tailwatch.files.reading import Reader
from tailwatch.files.sources.finding import sources_at
from tailwatch.files.sources.source import Source
from tailwatch.files.timeline.daily import DailyRows
from tailwatch.files.timeline.merging import merge
from tailwatch.files.timeline.spacing import choose_bar
from tailwatch.files.timeline.spool import DETAILED_ROW, Run

__all__ = ["History", "ReadOptions", "Skipped", "history_of_frame", "open_history"]

BATCH_ROWS = 65_536
_SMALL_BATCH_ROWS = 8192
_ROWS_A_SYMBOL = 64  # At least, since some work is done for each symbol in every batch.
_DEFAULTS = ReadOptions()


@dataclass(frozen=True, slots=True)
class History:
    rows: int
    """How many ticks `batches` yields."""
    symbols: list[str]
    """All of them, in the order of their first ticks."""
    first_time: int
    bar: int
    """The interval, in µs, to use when the user gives none."""
    bar_reason: str
    description: str
    skipped: list[Skipped]
    priced: bool
    """Whether every row has a price, and none a return."""
    has_prices: bool
    _run: Run = field(repr=False)
    _symbol_numbers: NDArray[np.int32] = field(repr=False)
    _file_kinds: NDArray[np.uint8] = field(repr=False)

    @property
    def has_details(self) -> bool:
        """Whether any file has a candle's prices, sizes or ids."""
        return self._run.spool.dtype == DETAILED_ROW

    def batches(self, *, small: bool = False) -> Iterator[Ticks]:
        """Every tick, from the start at each call. The batches share one list of symbols.

        The engine's output for a `small` one stays in the processor's cache. But a portfolio's
        rows may come a batch after its members', so they are in better order with large ones.
        """
        size = max(_SMALL_BATCH_ROWS, _ROWS_A_SYMBOL * len(self.symbols)) if small else BATCH_ROWS
        for part in self._run.parts(min(size, BATCH_ROWS)):
            rows = part.rows()
            symbol = self._symbol_numbers[rows["symbol"]]
            kind = self._file_kinds[rows["file"]]
            columns = symbol, rows["time"].copy(), rows["value"].copy(), kind
            details = rows["details"].copy() if self.has_details else None
            yield Ticks(self.symbols, *columns, details=details)


def open_history(
    paths: Sequence[Path], options: ReadOptions = _DEFAULTS, settings: SourceSettings | None = None
) -> History:
    """Read files, archives and folders, and merge them by time. `-` is standard input.

    Everything is read and checked here, so an `InputError` comes before the first tick.
    With a source's `settings`, each file is a capture of it.
    """
    if not paths:
        raise InputError("no file to read; name a CSV file, or - for standard input")
    if settings and options.describes_a_table:
        raise InputError("--source says how to read the files; pass no column or format flag")
    reader = Reader(options)
    passed_over: list[str] = []
    for path in paths:
        with closing(sources_at(path, passed_over)) as sources:
            for source in sources:
                _read(reader, source, options, settings)
    return _history(reader, passed_over)


def history_of_frame(frame: Any, options: ReadOptions = _DEFAULTS) -> History:
    """Read a polars or pandas DataFrame that has the columns of a file.

    >>> import polars as pl
    >>> frame = pl.DataFrame({"date": ["2024-01-02", "2024-01-03"], "close": [472.6, 468.8]})
    >>> [batch.value.tolist() for batch in history_of_frame(frame).batches()]
    [[472.6, 468.8]]
    """
    reader = Reader(options)
    reader.read(frames.grid_of(frame), options)
    return _history(reader, [])


def _read(
    reader: Reader, source: Source, options: ReadOptions, settings: SourceSettings | None
) -> None:
    text = None if options.describes_a_table else text_in(source, options)
    if text and (settings or may_be_capture(text)):
        from tailwatch.files.captures.choice import read_as_either, read_as_source

        if settings:
            read_as_source(reader, text, options, settings)
        else:
            read_as_either(reader, text, options)
    elif settings:
        raise InputError(f"{source.name} is not text; --source reads one message a line")
    else:
        reader.read_table(source, options)


def _history(reader: Reader, passed_over: list[str]) -> History:
    files = reader.files
    known = list(reader.symbols.numbers)
    daily = DailyRows([file.run for file in files], len(known))
    runs = [daily.without_look_ahead(number, file.skipped) for number, file in enumerate(files)]
    # Where one file ends at the instant the next begins, the earlier file goes first.
    merged = merge(sorted(filter(len, runs), key=lambda run: run.part(0, 1).rows()["time"][0]))
    plausibility.check_overlap(merged, files, known)
    plausibility.check_one_series(merged, files)
    present, span = _survey(merged, len(known))
    symbols = [known[number] for number in present]
    numbers = np.zeros(len(known), np.int32)
    numbers[present] = range(len(present))
    bar = choose_bar(merged, len(known), has_daily_history=daily.are_beside_intraday)
    notes = [
        *(note for file in files for note in file.notes),
        *describe_passed_over(passed_over),
        *plausibility.return_warnings(files),
        *plausibility.symbol_warnings(symbols),
    ]
    kinds = [RETURN if file.has_returns else PRICE for file in files]
    return History(
        rows=len(merged),
        symbols=symbols,
        first_time=span[0],
        bar=bar.interval,
        bar_reason=bar.reason,
        description=describe(len(merged), span, symbols, len(files), notes),
        skipped=[skipped for file in files for skipped in file.skipped.by_reason.values()],
        priced=RETURN not in kinds,
        has_prices=PRICE in kinds,
        _run=merged,
        _symbol_numbers=numbers,
        _file_kinds=np.array(kinds, np.uint8),
    )


def _survey(run: Run, symbols: int) -> tuple[list[int], tuple[int, int]]:
    """The symbols in the order of their first rows, and the first and last time."""
    present: list[int] = []
    is_seen = np.zeros(symbols, np.bool_)
    ends = []
    for rows in run.blocks():
        new, first = np.unique(rows["symbol"][~is_seen[rows["symbol"]]], return_index=True)
        present += new[np.argsort(first)].tolist()
        is_seen[new] = True
        ends += [int(rows["time"].min()), int(rows["time"].max())]
    return present, (min(ends), max(ends))
