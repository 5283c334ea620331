"""A file's symbols, held to the same rules as a replay's."""

import polars as pl

from monitor.errors import InputError
from monitor.ticks import symbol_fault
from tailwatch.files.doubts import about_symbols
from tailwatch.files.sheet import Sheet
from tailwatch.files.sources.encodings import UNDECODED


def usable_symbols(sheet: Sheet, notes: list[str]) -> pl.Series:
    """Null where the cell cannot name a series."""
    symbols = sheet.symbols()
    if len(lines := sheet.lines.filter(symbols.str.contains(UNDECODED, literal=True))):
        advice = "pass the file's code page with --encoding"
        raise InputError(f"{sheet.name} line {lines[0]}: the symbol is not readable text; {advice}")
    usable = [one for one in symbols.unique(maintain_order=True) if not symbol_fault(one)]
    if not usable:
        raise InputError(f"{sheet.name}: no row has a usable symbol; pass --symbol-column none")
    notes += (f"{doubt}." for doubt in about_symbols(usable))
    return symbols.set(~symbols.is_in(usable), None)
