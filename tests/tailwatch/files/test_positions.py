import pytest

from monitor.errors import InputError
from tailwatch.files.options import ReadOptions
from tailwatch.files.positions import read_positions


def read(folder, text):
    (folder / "held.csv").write_text(text)
    return read_positions(folder / "held.csv", "tech", ReadOptions())


@pytest.mark.parametrize(
    "text",
    [
        "symbol,quantity\nAAPL,1500\nBRK.B,-2.5",
        "Positions at 31 January\n\nTicker;Position\nAAPL;1.500,00\nBRK.B;-2,50",
        "Account,Symbol,Qty,L/S\nU123,AAPL,1500,Long\nU123,BRK.B,2.5,Short",
        "portfolio,symbol,quantity\ntech,AAPL,1500\nmacro,AAPL,7\ntech,BRK.B,(2.5)",
    ],
)
def test_positions_however_they_are_written(tmp_path, text):
    assert read(tmp_path, text) == {"AAPL": 1500, "BRK.B": -2.5}


def test_large_quantities_and_a_single_row_are_not_taken_for_anything_else(tmp_path):
    assert read(tmp_path, "symbol,quantity\nSHIB,1700000000") == {"SHIB": 1.7e9}
    assert read(tmp_path, "symbol,quantity\n0700,20240131\n7203,5") == {"0700": 20240131, "7203": 5}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("symbol,quantity\nA,1\nA,2", "line 3: line 2 has A too"),
        ("symbol,quantity\nA,1\nB,", "line 3: the quantity is missing"),
        ("symbol,quantity\nA,1\nTotal,1", "line 3: .* row of totals"),
        ("symbol,weight\nA,1", "no column quantity"),
        ("portfolio,symbol,quantity\nmacro,A,1", "no row whose 'portfolio' is tech"),
    ],
)
def test_a_file_in_doubt_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
