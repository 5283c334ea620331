"""Keeps text that we write to CSV from running as a formula in a spreadsheet."""

import re

import polars as pl

_SIGN = "[-=+@－＝＋＠]"
_FORMULA_START = rf"(\s*{_SIGN}|[\t\r\n])"
# Where the list separator is a semicolon, a spreadsheet starts a cell after each one.
_CELL_BREAK = r"([;\t\r\n])"
_FORMULA_INSIDE = rf'([\s"]*{_SIGN})'
_APOSTROPHES = re.compile(f"^'(?={_FORMULA_START})|(?<={_CELL_BREAK})'(?={_FORMULA_INSIDE})")


def defuse(expr: pl.Expr) -> pl.Expr:
    """Put an apostrophe, which spreadsheets read as "this is text", before a would-be formula.

    >>> symbols = pl.DataFrame({"symbol": ["=1+1", "^GDAXI", "EURUSD=X"]})
    >>> symbols.select(defuse(pl.col("symbol")))["symbol"].to_list()
    ["'=1+1", '^GDAXI', 'EURUSD=X']
    """
    text = expr.cast(pl.String).str.replace_all(_CELL_BREAK + _FORMULA_INSIDE, "${1}'${2}")
    return text.str.replace(f"^{_FORMULA_START}", "'${1}")


def restore(text: str) -> str:
    """Undo `defuse`, so that what we wrote reads back the same.

    >>> restore("'=1+1"), restore("'t Hooft")
    ('=1+1', "'t Hooft")
    """
    return _APOSTROPHES.sub("", text)
