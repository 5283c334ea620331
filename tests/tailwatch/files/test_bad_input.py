import gzip
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from tailwatch.files.history import Skipped, open_history
from tailwatch.files.sources import limits
from tests.tailwatch.files.samples import csv, skips, values

GOOD = "2024-01-02,A,1", "2024-01-04,A,2"
PACKED = gzip.compress(csv(*GOOD).encode())
RAGGED = "row has more or fewer cells than the header"


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (",A,1", "time is missing"),
        ("Total,,3", "time cannot be read"),
        ("time,symbol,price", "time cannot be read"),
        ("2024-02-30,A,1", "time cannot be read"),
        ("1699-12-31,A,1", "time cannot be read"),
        ("2024-01-03 25:00,A,1", "time cannot be read"),
        ("2024-01-03 10:00 EST,A,1", "time cannot be read"),
        ("2024-01-03,A, ", "price is missing"),
        ("2024-01-03,A,#N/A", "price is not a number"),
        ("2024-01-03,A,NaN", "price is not a number"),
        ("2024-01-03,A,inf", "price is not finite and positive"),
        ("2024-01-03,A,0", "price is not finite and positive"),
        ("2024-01-03,A,-1", "price is not finite and positive"),
        ("2024-01-03,,1", "symbol is empty"),
        (f"2024-01-03,{'A' * 129},1", "symbol is longer than 128 characters"),
        ("2024-01-03,\x1b[31mA,1", "symbol has a character that cannot be printed"),
        ("2024-01-03,A,1,234.5", RAGGED),
        ("2024-01-03,7", RAGGED),
        ("2999-01-03,A,1", "time is in the future, ahead of the rows after it"),
    ],
)
def test_unusable_row_is_skipped_with_its_reason(read, row, reason):
    history = read(csv(GOOD[0], row, GOOD[1]))
    assert values(history) == [1, 2]
    assert history.skipped == [Skipped("prices.csv", reason, 1, (3,))]


@pytest.mark.parametrize(
    ("columns", "good", "bad", "reason"),
    [
        ("bid,ask", "1,2", "0,2", "bid is not finite and positive"),
        ("bid,ask", "1,2", "1,", "ask is missing"),
        ("return", "-100", "-101", "return is beyond ±100"),
        ("return", "0", "nan", "return is not a number"),
        ("price,size", "167.41,100", "16", RAGGED),
    ],
)
def test_unusable_value_is_skipped(read, columns, good, bad, reason):
    rows = f"2024-01-02,{good}", f"2024-01-03,{good}", f"2024-01-04,{bad}"
    assert skips(read(csv(*rows, header=f"time,{columns}"))) == [(reason, 1, (4,))]


@pytest.mark.parametrize("note", ["a\n", '"a"\n', '"a\nb"'])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_line_numbers_are_those_of_an_editor(read, note, line_end):
    rows = f"2024-01-02,1,{note}", *["2024-01-03,0,x"] * 7
    content = "Title\n\n" + csv(*rows, header="time,price,note")
    history = read(content.replace("\n", line_end))
    assert skips(history) == [("price is not finite and positive", 7, (6, 7, 8, 9, 10))]


def test_local_times_that_a_clock_change_skips_or_repeats_are_not_guessed(read):
    rows = "2024-03-10 02:30,A,1", "2024-11-03 01:30,A,2", "2024-11-03 02:30,A,3"
    history = read(csv(*rows), timezone="America/New_York")
    assert values(history) == [3]
    assert "clock change" in history.skipped[0].reason


REFUSED = {
    "empty": ("", " is empty"),
    "only a byte-order mark": ("\ufeff\n", " is empty"),
    "header only": (csv(), " has column names but no rows"),
    "binary": (bytes(range(256)), " is binary"),
    "zip": (b"PK\x03\x04", ": the zip data is damaged"),
    "cut gzip": (PACKED[:-9], ": the gzip data is cut short"),
    "damaged gzip": (PACKED[:-8] + bytes(8), ": the gzip data is damaged"),
    "long line": (csv(GOOD[0], "x" * (limits.MAX_LINE + 1)), " line 3: longer than 1 MiB"),
    "no header": ("A,1\nB,2", ": no time column among column 1, column 2; pass --time-column"),
    "no price": (
        "Title\ntime;symbol;bid\n2024-01-02;A;1",
        " line 2: no price column among 'time', ",
    ),
    "two prices": (
        "time,Close,close\n2024-01-02,1,2",
        " line 1: .*'Close'; pass --price-column 2 or 3",
    ),
    "open quote": (csv(GOOD[0], '2024-01-03,"A,1', GOOD[1]), " line 3: a quoted cell"),
    "no time": (csv("soon,A,1"), " line 2: 'soon' cannot be used .time cannot be read"),
    "no cells": (csv("x"), " line 2: 'x' cannot be used"),
    "no number for a time": (csv("nan,A,1"), " line 2: 'nan' cannot be used"),
    "no positive price": (csv("2024-01-02,A,-0.1"), " line 2: .*--return-column"),
    "code page": (csv(GOOD[0], "2024-01-03,Газпром,1").encode("cp1251"), " line 3: .*--encoding"),
    "day or month": (
        csv("03/03/2024,A,1", "03/04/2024,A,1"),
        " line 3: '03/04/2024' may be March or April; pass --day-first or --month-first",
    ),
    "both orders": (
        csv("13/01/2024,A,1", "14/01/2024,A,1", "01/15/2024,A,1"),
        " line 4: '01/15/2024' has day and month in another order",
    ),
    "year or day": (csv("24-01-13,A,1"), " line 2: '24-01-13' may start or end with its year"),
    "spreadsheet days": (csv("45293,A,1"), " line 2: '45293' is too small for an epoch"),
    "seconds since midnight": (
        csv(*(f"20240102,{34200 + s},1" for s in range(100)), header="date,time,price"),
        " line 62: '34260' is not a time of day",
    ),
    "comma or thousands": (csv('2024-01-02,A,"1,234"'), " line 2: '1,234' .*--decimal"),
    "point or thousands": ("time;price\n2024-01-02;16.769", " line 2: '16.769' .*--decimal"),
    "one comma among points": (
        csv("2024-01-02,A,1.234", "2024-01-03,A,1.235", '2024-01-04,A,"1,2"'),
        " line 4: '1,2' .*--decimal",
    ),
    "unknown symbol column": (
        csv(*(f"2024-01-0{d},{p},{p}" for d in "23" for p in "19"), header="date,key,close"),
        " line 3: .*several instruments",
    ),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_unusable_file_is_refused_with_its_cause(read, fault):
    content, message = REFUSED[fault]
    with pytest.raises(InputError, match=f"^prices.csv{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"day_first": True}, "line 2: '01/13/2024' does not fit --day-first; pass --month-first"),
        ({"timezone": "Mars/Olympus"}, "--timezone 'Mars/Olympus' is unknown"),
        ({"encoding": "zip"}, "--encoding 'zip' is unknown"),
        ({"decimal": ";"}, "--decimal is ';'"),
    ],
)
def test_wrong_option_is_named(read, options, message):
    with pytest.raises(InputError, match=message):
        read(csv("01/13/2024,A,1"), **options)


@pytest.mark.parametrize(
    ("names", "message"),
    [([], "no file to read"), (["gone"], "no such file"), ([""], "holds no data file")],
)
def test_path_that_is_no_file_is_refused(tmp_path, names, message):
    with pytest.raises(InputError, match=message):
        open_history([tmp_path / name for name in names])


def test_returns_given_twice_are_refused(read):
    first, second = (csv(*(f"2024-01-0{day},A,0" for day in days)) for days in ("23", "43"))
    with pytest.raises(InputError, match=r"prices2\.csv line 3: another file also has the return"):
        read(first.replace("price", "return"), second.replace("price", "return"))


PIECES = [
    *',,,;"\n\n .-:\0é',
    "2024-01-02",
    "1/2/24",
    "10:00",
    "1",
    "9" * 19,
    "1e400",
    "Jan",
    "nan",
]


@settings(
    max_examples=50,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.sampled_from(["time,price", "date,time,bid,ask", "symbol;date;return", "Date,A,B", ""]),
    st.lists(st.sampled_from(PIECES), max_size=25).map("".join),
)
def test_any_text_is_read_or_refused_but_never_crashes(read, header, body):
    with suppress(InputError):
        history = read(f"{header}\n{body}")
        assert history.rows == len(values(history)) > 0
