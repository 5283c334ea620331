import math

import pytest

from monitor.errors import InputError
from tailwatch import replay
from tests.tailwatch.files.market import export, market
from tests.tailwatch.files.samples import at, csv, skips, ticks, times, values

DAYS = market("days")
TWO_OF_EACH = csv("2024-01-02,2023-05-06,A,B,1,3", header="date,made,ticker,desk,close,mark")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ("A", at("2024-01-02"), 1)),
        ({"time_column": "MADE"}, ("A", at("2023-05-06"), 1)),
        ({"symbol_column": "4"}, ("B", at("2024-01-02"), 1)),
        ({"symbol_column": "none"}, ("prices", at("2024-01-02"), 1)),
        ({"price_column": "mark"}, ("A", at("2024-01-02"), 3)),
        ({"price_column": "5,mark"}, ("A", at("2024-01-02"), 2)),
        ({"return_column": "6", "return_unit": "log-percent"}, ("A", at("2024-01-02"), 0.03)),
    ],
)
def test_option_beats_the_headings(read, options, expected):
    assert ticks(read(TWO_OF_EACH, **options)) == [expected]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"price_column": "7"}, "line 1: --price-column '7' names no column; pass one of 'date', "),
        ({"return_unit": "percent"}, "--return-unit is 'percent'; pass one of log, "),
        ({"price_column": "5", "return_column": "6"}, "not both"),
        ({"wide": True, "price_column": "5"}, "--wide reads every column"),
        ({"separator": "::"}, "--separator is '::'"),
        ({"time_format": "yymmdd"}, "has no % field"),
        ({"time_format": "%d/%m/%Y"}, "line 2: '2024-01-02' cannot be used"),
    ],
)
def test_option_that_cannot_hold_is_named(read, options, message):
    with pytest.raises(InputError, match=message):
        read(TWO_OF_EACH, **options)


@pytest.mark.parametrize(("mark", "given"), [("~", "~"), ("\t", "tab"), (" ", "space")])
def test_separator_can_be_given(read, mark, given):
    assert values(read(TWO_OF_EACH.replace(",", mark), separator=given)) == [1]


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "expected"),
    [
        ("return", "-0.015", None, -0.015),
        ("Log Return (%)", "-1.5", None, -0.015),
        ("simple_return", "-0.015", None, math.log(0.985)),
        ("Return %", "-1.5", None, math.log(0.985)),
        ("Rendite", '"-1,5 %"', None, math.log(0.985)),
        ("return", "(1.5%)", None, math.log(0.985)),
        ("return", "-0.015", "simple", math.log(0.985)),
        ("return", "-1.5%", "log", -0.015),
        ("SPY", "-1.5", "simple-percent", math.log(0.985)),
    ],
)
def test_returns_become_log_fractions(read, heading, cell, unit, expected):
    history = read(f"date,{heading}\n2024-01-02,{cell}", return_unit=unit)
    assert values(history) == [pytest.approx(expected, 1e-12)]
    assert not history.priced


def test_total_loss_and_the_mark_of_a_missing_return_are_skipped(read):
    rows = "2024-01-02,-100", "2024-01-03,-99.99", "2024-01-04,0"
    history = read(csv(*rows, header="date,return"), return_unit="simple-percent")
    assert skips(history) == [("return loses everything, or marks a missing one", 2, (2, 3))]


GROSS = [row._replace(c=1 + row.change / 100) for row in DAYS]
UNDECIDED = {
    "percent as fractions": ("date,return", "{t:%F},{change}", "beyond ±0.1.*--return-unit"),
    "fractions as percent": ("date,pct_change", "{t:%F},{fraction}", "small.*--return-unit"),
    "returns as prices": ("date,price", "{t:%F},{change}", "often negative.*--return-column"),
    "returns under a ticker": ("date,SPY", "{t:%F},{fraction}", "not move like.*--return-unit"),
    "bonds in 32nds": ("date,close", "{t:%F},110'{t.day:02}5", "line 2: .* may be in 32nds"),
    "only sizes": ("date,lots", "{t:%F},{size}", "not move like prices"),
    "no close": ("date,open,high,low", "{t:%F},{o},{h},{l}", "no price column.*--price-column"),
    "open and close unnamed": ("", "{t:%F},{o},{c}", "column 2, column 3 .*--price-column"),
    "venue or symbol": ("", "{t:%F},X{size:.0f},{c}", "--symbol-column 2 or none"),
    "a table repeated": ("date,A,B", "{t:%F},{c},{other}\n{t:%F},{o},{other}", "several values"),
}


@pytest.mark.parametrize("case", UNDECIDED)
def test_doubtful_columns_stop_with_the_option_that_settles_them(read, case):
    head, line, message = UNDECIDED[case]
    with pytest.raises(InputError, match=message):
        read(export(DAYS, head + "\n", line))


def test_gross_returns_are_not_taken_for_prices(read):
    with pytest.raises(InputError, match="not move like prices"):
        read(export(GROSS, "date,growth\n", "{t:%F},{c}"))


def test_two_columns_that_may_each_be_epoch_times_are_not_chosen_between(read):
    content = csv(
        *((1_200_000_000 + 3 * n, 1_700_000_000 + 7 * n, 5.5) for n in range(9)), header=""
    )
    with pytest.raises(InputError, match="column 1, column 2 may be the time; pass --time-column"):
        read(content)


def test_ticks_of_two_instruments_are_not_mixed_for_want_of_a_known_symbol_column(read):
    rows = [row._replace(c=row.other) if row.n % 3 else row for row in market("ticks")]
    line = "{s},{n:d}0,{c}"
    content = export([row._replace(n=row.c > 100) for row in rows], "time,token,price\n", line)
    with pytest.raises(InputError, match=r"jumping between levels.*--symbol-column"):
        read(content)
    assert read(content, symbol_column="token").symbols == ["10", "00"]


def test_python_api_takes_the_same_options(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(TWO_OF_EACH)
    with pytest.raises(InputError, match="--price-column '7' names no column"):
        replay(path, price_column=7)
    with pytest.raises(TypeError, match="'price_col'"):
        replay(path, price_col=6)


def test_four_instruments_that_never_cross_are_not_taken_for_bars(read):
    rows = [row._replace(o=row.c * 1.1, h=row.c * 1.3, l=row.c * 0.95) for row in DAYS]
    history = read(export(rows, "date,gold,tin,lead,zinc\n", "{t:%F},{o},{h},{l},{c}"))
    assert history.symbols == ["gold", "tin", "lead", "zinc"]


def test_gaps_in_a_wide_table_are_not_lost_rows(read):
    rows = (
        "2024-01-02,10.5,N/A",
        "2024-01-03,,.",
        "soon,10.6,20.5",
        "2024-01-05,10.7,2o",
        "2024-01-08,,20.6",
    )
    history = read(csv(*rows, header="Date,A,B"))
    assert values(history) == [10.5, 10.7, 20.6]
    assert sorted(skips(history)) == [
        ("price is missing", 1, (3,)),
        ("price is not a number", 1, (5,)),
        ("time cannot be read", 1, (4,)),
    ]


def test_tables_side_by_side_keep_their_own_dates(read):
    history = read("A,,B\nDate,Close,Date,Close\n2024-01-02,1,2024-01-03,2\n2024-01-04,3,,\n")
    assert times(history) == [at(f"2024-01-0{day}") for day in "234"]
    assert [symbol for symbol, _, _ in ticks(history)] == ["A", "B", "A"]
    assert history.skipped == []


def test_neighbours_show_the_decimal_mark(read):
    rows = '2024-01-02,"58.465","0,5%"', '2024-01-03,"58.470","0,1%"'
    assert values(read(csv(*rows, header="Datum,Kurs,+/- %"))) == [58465, 58470]


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1252", "Date;Clôture"),
        ("cp1250", "Data;Zamknięcie;Najwyższy"),
        ("cp1251", "Дата;Цена"),
        ("gbk", "日期;收盘价"),
    ],
)
def test_headings_show_the_code_page(read, encoding, header):
    history = read(f"{header}\n2024-01-02;1,5".encode(encoding))
    assert values(history) == [1.5]
    assert f"text taken as {encoding}" in history.description


def test_western_text_is_read_without_its_code_page(read):
    history = read(csv("2024-01-02,Nestlé,£1.5").encode("cp1252"))
    assert ticks(history) == [("Nestlé", at("2024-01-02"), 1.5)]


def test_description_says_when_clock_times_were_taken_as_utc(read):
    assert "no offset, so UTC" in read(csv("2024-01-02 09:30,A,1")).description
    assert "UTC" not in read(csv("2024-01-02 09:30-05:00,A,1")).description
