"""Files that would give plausible but wrong ticks, were a neighbouring cell not looked at."""

import io
import random
from datetime import date

import pytest
import xlsxwriter

from monitor.errors import InputError
from tests.tailwatch.files.market import export, market
from tests.tailwatch.files.samples import at, csv, skips, ticks, times, values

DAYS = market("days")
MINUTES = market("minutes")


@pytest.mark.parametrize(
    ("heading", "zone", "utc"),
    [
        ("Time", "-05:00", "14:30"),
        ("Time", "Asia/Tokyo", "00:30"),
        ("Time UTC", "Asia/Tokyo", "09:30"),
    ],
)
def test_zone_in_the_next_column_applies_to_a_local_clock(read, heading, zone, utc):
    content = csv(f"2024-03-04,09:30,{zone},10", header=f"Date,{heading},Zone,Price")
    assert times(read(content)) == [at(f"2024-03-04T{utc}Z")]


def test_ticker_pm_is_not_the_afternoon(read):
    content = csv("2024-03-04 10:30,PM,91.5", header="time,ticker,price")
    assert ticks(read(content)) == [("PM", at("2024-03-04T10:30Z"), 91.5)]


def test_one_day_of_prices_with_no_clock_is_refused(read):
    with pytest.raises(InputError, match="--time-column"):
        read(export(MINUTES, "Date,Close\n", "{t:%F},{c}"))


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("Date,Close,Volume\n", "{t:%F},{c:,.2f}"),
        ("Date,Close,Volume\n", "{t:%F},12,0{other:.2f}"),
        ("", "{t:%F},{c:comma}"),
    ],
)
def test_number_cut_at_its_comma_is_refused(read, head, line):
    with pytest.raises(InputError, match="cut at its comma"):
        read(export(DAYS, head, line))


def test_whole_prices_beside_volumes_are_not_one_number(read):
    history = read(export(DAYS, "Date,Close,Volume\n", "{t:%F},{other:.0f},1{n:02}"))
    assert values(history) == [round(row.other) for row in DAYS]


def test_later_header_with_other_columns_is_refused(read):
    first = csv("2024-01-02,10,11", "2024-01-03,11,12", header="Date,Open,Close")
    with pytest.raises(InputError, match="line 4: 'Open' heads the column that was 'Close'"):
        read(first + csv("2024-01-04,13,12", header="Date,Close,Open"))
    assert values(read(first + csv("2024-01-04,12,13", header="Date,Open,Close"))) == [11, 12, 13]


def test_melted_fields_are_not_symbols(read):
    content = export(DAYS, "Date,variable,value\n", "{t:%F},Open,{o}\n{t:%F},Close,{c}")
    with pytest.raises(InputError, match="names fields, not instruments"):
        read(content)


def test_point_may_mark_thousands_beside_whole_hundreds(read):
    content = csv("2024-01-02\t998", "2024-01-03\t1.002", header="Datum\tKurs")
    with pytest.raises(InputError, match="--decimal"):
        read(content)
    assert values(read(content, decimal=",")) == [998, 1002]


def test_year_after_a_month_is_not_described_as_a_clock(read):
    assert "UTC" not in read(csv("02 Jan 2024,10", header="date,price")).description


def test_trailing_minus_is_a_sign(read):
    content = csv("2024-01-02;0,02-", "2024-01-03;0,01", header="date;return")
    assert values(read(content)) == [-0.02, 0.01]


def test_dash_for_no_cents_is_not_a_sign(read):
    content = csv("2024-01-02;12,-", "2024-01-03;12,50", header="Datum;Kurs")
    assert values(read(content)) == [12, 12.5]


def test_yield_is_not_taken_for_returns(read):
    with pytest.raises(InputError, match="an index or a yield"):
        read(export(DAYS, "Datum,Rendite (%)\n", "{t:%F},{other}"))


@pytest.mark.parametrize(("field", "is_doubted"), [("change", True), ("fraction", False)])
def test_returns_too_large_for_a_minute_are_doubted(read, field, is_doubted):
    history = read(export(MINUTES, "time,return\n", f"{{t:%FT%T}},{{{field}}}"))
    assert ("if they are percent" in history.description) == is_doubted


def test_code_page_is_the_one_that_spells_the_headings(read):
    content = csv("2024-01-02;ŁÓDŹ;12,5 zł", header="Data;Nazwa;Kurs zamknięcia")
    assert ticks(read(content.encode("cp1250"))) == [("ŁÓDŹ", at("2024-01-02T00:00Z"), 12.5)]


def test_ids_of_trades_that_share_times_newest_first_are_not_prices(read):
    dice = random.Random(0)
    rows = [
        (1_700_000_000_000 + n // 3, 5_000_000 + 7 * n + dice.randrange(5), row.c)
        for n, row in enumerate(MINUTES)
    ]
    assert values(read(csv(*rows[::-1], header=""))) == [row.c for row in MINUTES]


def test_merged_dates_hold_for_each_of_their_rows(read):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed) as book:
        book.add_worksheet("Cover").merge_range("B2:B5", "Prices")
        sheet = book.add_worksheet("Data")
        style = book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_row(0, 0, ["Date", "Ticker", "Close"])
        for row, day in (1, 2), (3, 3):
            sheet.merge_range(row, 0, row + 1, 0, date(2024, 1, day), style)
        for row, cells in enumerate([("X", 10), ("Y", 50), ("X", 11), ("Y", 51), ("X", 9)], 1):
            sheet.write_row(row, 1, cells)
    history = read(packed.getvalue(), sheet="Data")
    first = at("2024-01-02T00:00Z")
    second = at("2024-01-03T00:00Z")
    assert ticks(history) == [
        ("X", first, 10),
        ("Y", first, 50),
        ("X", second, 11),
        ("Y", second, 51),
    ]
    assert skips(history) == [("time is missing", 1, (6,))]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ('"Date,Close"\n"2024-01-02,10"\n', "each row is a single cell"),
        ("[1700000000,10.5]\n[1700000060,10.6]\n", "one object a line"),
    ],
)
def test_rows_that_no_option_can_split_say_how_to_mend_them(read, content, advice):
    with pytest.raises(InputError, match=advice):
        read(content)
