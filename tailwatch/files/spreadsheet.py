"""Keeps text that we write to CSV from running as a formula in a spreadsheet."""

import polars as pl

_FORMULA_START = r"^(\s*[-=+@－＝＋＠]|[\t\r\n])"
# Where the list separator is a semicolon, a spreadsheet starts a cell after each one.
_FORMULA_INSIDE = r'([;\t\r\n])([\s"]*[-=+@－＝＋＠])'


def defuse(expr: pl.Expr) -> pl.Expr:
    """Put an apostrophe, which spreadsheets read as "this is text", before a would-be formula.

    >>> symbols = pl.DataFrame({"symbol": ["=1+1", "^GDAXI", "EURUSD=X"]})
    >>> symbols.select(defuse(pl.col("symbol")))["symbol"].to_list()
    ["'=1+1", '^GDAXI', 'EURUSD=X']
    """
    text = expr.cast(pl.String)
    return text.str.replace_all(_FORMULA_INSIDE, "${1}'${2}").str.replace(_FORMULA_START, "'${1}")
