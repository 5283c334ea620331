"""A column of numbers, read exactly, with the decimal mark that the whole column shows."""

import polars as pl

from tailwatch.files.table import Reading, Table

_DECORATION = r"^[\s\p{Sc}]+|[\s\p{Sc}]+$"
_TYPESET, _PLAIN = list("０１２３４５６７８９．，－−"), list("0123456789.,--")
_EITHER_WAY = r"^[+-]?(?:[0-9]+|[1-9][0-9]{0,2}[.,][0-9]{3})$"


def read_numbers(table: Table, role: str, decimal: str | None) -> Reading:
    cells = table.cells[role]
    if cells.dtype.is_numeric():
        return Reading(cells.cast(pl.Float64))
    cells = cells.cast(pl.String)
    plain = cells.cast(pl.Float64, strict=False)
    # Semicolons are the habit of countries where 1.234 is a thousand and more.
    point_expected = decimal == "." or (decimal is None and table.separator != ";")
    if point_expected and not cells.filter(plain.is_null()).str.contains(r"\d").any():
        return Reading(plain)
    text = _undecorated(cells)
    if (decimal or _decimal_mark(table, text)) == ",":
        return Reading(_parse(text, ","), "decimal commas")
    return Reading(_parse(text, "."))


def _undecorated(cells: pl.Series) -> pl.Series:
    text = cells.str.replace_many(_TYPESET, _PLAIN)
    return text.str.replace_all(_DECORATION, "")


def _pattern(decimal: str) -> str:
    group = "[,'’\\s]" if decimal == "." else "[.'’\\s]"
    whole = f"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    return f"^[+-]?{whole}(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?$"


def _parse(text: pl.Series, decimal: str) -> pl.Series:
    digits = text.str.replace_all(f"[^0-9eE+{decimal}-]", "").str.replace(",", ".", literal=True)
    numbers = digits.cast(pl.Float64, strict=False)
    return numbers.set(~text.str.contains(_pattern(decimal)), None)


def _decimal_mark(table: Table, text: pl.Series) -> str:
    """Cells that can be read only one way decide for those, like 1,234, that can be read both."""
    as_point, as_comma = text.str.contains(_pattern(".")), text.str.contains(_pattern(","))
    has_digit = text.str.contains("[0-9]")
    only_point, only_comma = as_point & ~as_comma & has_digit, as_comma & ~as_point & has_digit
    unsure = text.str.contains(_EITHER_WAY)
    unsure_point = unsure & text.str.contains(".", literal=True)
    unsure_comma = unsure & text.str.contains(",", literal=True)
    # A stray cell must not turn a whole column of decimals into thousands.
    if only_point.sum() > only_comma.sum() and only_point.sum() * 100 >= unsure_comma.sum():
        return "."
    if only_comma.sum() > only_point.sum() and only_comma.sum() >= unsure_point.sum():
        return ","
    doubtful = only_comma | unsure_comma
    if table.separator == ";":
        doubtful |= unsure_point
    if doubtful.any():
        complaint = "leaves the decimal mark in doubt; pass --decimal . or --decimal ,"
        raise table.error(doubtful, text, complaint)
    return "."
