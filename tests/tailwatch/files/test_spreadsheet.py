import polars as pl
import pytest

from tailwatch.files.spreadsheet import defuse


def defused(text):
    return pl.select(defuse(pl.lit(text, pl.String))).item()


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", "  =1", "\tA", "＝1"])
def test_formula_becomes_text(text):
    assert defused(text) == f"'{text}"


def test_formula_after_a_semicolon_becomes_text():
    assert defused("A;=1+1") == "A;'=1+1"


@pytest.mark.parametrize("text", ["^GDAXI", "EURUSD=X", "BRK-B", "BTC/USD", "0700.HK", None])
def test_ordinary_symbol_is_unchanged(text):
    assert defused(text) == text
