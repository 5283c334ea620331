from datetime import date

import pytest

from monitor.errors import InputError
from tailwatch.files.options import ReadOptions
from tailwatch.files.sheet import read_sheet
from tests.tailwatch.files.packing import workbook, zipped
from tests.tailwatch.files.samples import at


@pytest.fixture
def sheet_of(tmp_path):
    def sheet_of(content):
        path = tmp_path / "desk.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(path, ReadOptions())

    return sheet_of


@pytest.mark.parametrize(
    "content",
    [
        "Risk\nDatum;P&L;VaR\n13.01.2024;-1,5%;2\n14.01.2024;;2,5\n",
        workbook(
            Risk=[
                ["Risk"],
                ["Datum", "P&L", "VaR"],
                [date(2024, 1, 13), "-1.5%", 2],
                [date(2024, 1, 14), None, 2.5],
            ]
        ),
    ],
    ids=["text", "workbook"],
)
def test_every_column_is_read_as_written(sheet_of, content):
    sheet = sheet_of(content)
    assert sheet.headings == ["Datum", "P&L", "VaR"]
    assert sheet.lines.to_list() == [3, 4]
    assert sheet.times().to_list() == [at("2024-01-13"), at("2024-01-14")]
    assert sheet.symbols().to_list() == ["desk"] * 2
    assert sheet.numbers("P&L").to_list() == [-1.5, None]
    assert [sheet.has_percent_signs(heading) for heading in ("P&L", "VaR")] == [True, False]


def test_sheet_needs_no_time_and_trusts_no_misshapen_row(sheet_of):
    sheet = sheet_of("pnl,var\n-1,2\n1,234.5,2\n3,2\n")
    assert sheet.times() is None
    assert sheet.numbers("pnl").to_list() == [-1, None, 3]


def test_doubts_stop_a_sheet_too(sheet_of):
    sheet = sheet_of('date,pnl\n03/04/2024,"1,234"\n')
    with pytest.raises(InputError, match="--day-first"):
        sheet.times()
    with pytest.raises(InputError, match="--decimal"):
        sheet.numbers("pnl")
    with pytest.raises(InputError, match="holds several files"):
        sheet_of(zipped(dict.fromkeys(["a.csv", "b.csv"], "pnl,var\n1,2")))
