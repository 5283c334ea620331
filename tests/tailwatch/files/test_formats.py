import bz2
import gzip
import json
import lzma
from datetime import date, datetime, time
from pathlib import Path

import polars as pl
import pytest

from monitor.errors import InputError
from tailwatch.files.history import ReadOptions, open_history
from tests.tailwatch.files.packing import parquet, workbook, zipped
from tests.tailwatch.files.samples import at, csv, skips, ticks, times, values

PRICES = [0.1 + 0.2, 1.23456789012345e-07]
ROWS = [("2024-01-02", "Nestlé", PRICES[0]), ("2024-01-03", "Nestlé", PRICES[1])]
HEADINGS = "time", "symbol", "price"
TEXT = csv(*ROWS).encode()
FRAME = pl.DataFrame(ROWS, HEADINGS, orient="row").with_columns(pl.col("time").str.to_date())
JSON_LINES = "".join(json.dumps(dict(zip(HEADINGS, row, strict=True))) + "\n" for row in ROWS)
FORMATS = {
    "gzip": gzip.compress(TEXT),
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zip": zipped({"README.txt": "Terms", "a.csv": TEXT, "a.txt": "Gaps", "__MACOSX/a.csv": "?"}),
    "Parquet": parquet(FRAME.with_columns(tags=[1, 2])),
    "Parquet in a zip": zipped({"a": parquet(FRAME)}),
    "JSON Lines": JSON_LINES.encode(),
    "JSON Lines in gzip": gzip.compress(JSON_LINES.encode()),
    "JSON Lines in UTF-16": JSON_LINES.encode("utf-16"),
    "xlsx": workbook(Prices=[HEADINGS, *FRAME.rows()]),
}


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("form", FORMATS)
def test_format_is_told_by_content_and_loses_no_digit(read, pipe, form, piped):
    history = pipe(FORMATS[form]) if piped else read(FORMATS[form])
    exact = [pytest.approx(PRICES[0], 1e-15), PRICES[1]] if form == "xlsx" else PRICES
    expected = [
        (symbol, at(day), price) for (day, symbol, _), price in zip(ROWS, exact, strict=True)
    ]
    assert ticks(history) == ticks(history) == expected
    assert history.symbols == ["Nestlé"]
    assert history.skipped == []


def test_bad_json_lines_are_skipped_by_line(read):
    first, second = JSON_LINES.splitlines()
    history = read(
        f'{first}\n\n[1]\n{{"time": "2024-01-03", "symbol": "A"}}\n{second}\n{first[:9]}'
    )
    assert values(history) == PRICES
    assert skips(history) == [
        ("line is not a JSON object", 2, (3, 6)),
        ("price is missing", 1, (4,)),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"time": 1, "price": 2}]', "is JSON, but not JSON Lines"),
        ('{\n "time": [1],\n "price": [2]\n}', "is JSON, but not JSON Lines"),
        ("<!DOCTYPE html><title>Too many requests</title>", "is a web page"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        (FORMATS["Parquet"][:-9], "Parquet data is damaged"),
        (FORMATS["xlsx"][:-40], "zip data is damaged"),
        (zipped({"xl/workbook.xml": "<"}), "workbook is damaged"),
        (gzip.compress(FORMATS["gzip"]), "packed twice"),
        (zipped({"a.zip": FORMATS["zip"]}), "prices.csv/a.zip is packed twice"),
        (zipped({}), "holds no data file"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_what_is_not_read_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_workbook_rows_keep_their_numbers_and_symbols_their_zeros(read):
    rows = [[], ["Export"], [None, "Date", "Time", "Ticker", "Close"]]
    rows += [[None, date(2024, 1, 2), time(9, 30), "0700", price] for price in (1.5, "n/a")]
    history = read(workbook(Prices=rows))
    assert ticks(history) == [("0700", at("2024-01-02T09:30"), 1.5)]
    assert skips(history) == [("price is not a number", 1, (5,))]


@pytest.mark.parametrize(("hour", "expected"), [(0, "2024-01-02"), (16, "2024-01-02T07:00")])
def test_timezone_moves_a_workbooks_clock_times_but_not_its_dates(read, hour, expected):
    moment = datetime.fromisoformat(f"2024-01-02T{hour:02}:00")
    content = workbook(Prices=[["Date", "Close"], [moment, 1]])
    assert times(read(content, timezone="Asia/Tokyo")) == [at(expected)]


def test_the_only_sheet_with_times_is_read_and_several_must_be_chosen_from(read):
    cover = [["Exported", date(2024, 2, 1)], ["By", "me"]]
    one, two = ([["Date", "Close"], *([date(2024, 1, d), p] for d in (2, 3))] for p in (1, 2))
    assert values(read(workbook(Cover=cover, Empty=[], One=one))) == [1, 1]
    both = workbook(Cover=cover, One=one, Two=two)
    assert values(read(both, sheet="two")) == values(read(both, sheet="3")) == [2, 2]
    for sheet in None, "Three":
        with pytest.raises(InputError, match="--sheet with one of 'Cover', 'One', 'Two'"):
            read(both, sheet=sheet)


@pytest.fixture
def folder(tmp_path):
    def fill(files, **options):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            Path(tmp_path, name).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        return open_history([tmp_path], ReadOptions(**options))

    return fill


def closes(price, *days):
    return csv(*((f"2024-01-0{day}", price) for day in days), header="Date,Close")


def test_folder_is_merged_by_time_whatever_its_formats(folder):
    history = folder(
        {
            "A.csv": closes(1, 2, 4),
            "more/B.zip": zipped({"B.txt": closes(2, 3)}),
            "symbol=C/part-0.parquet": parquet(
                pl.DataFrame({"date": [date(2024, 1, 1)], "close": 3})
            ),
            "chart.png": "?",
            ".hidden.csv": "?",
        }
    )
    assert values(history) == [3, 1, 2, 1]
    assert history.symbols == ["C", "A", "B"]
    assert "from 3 files" in history.description
    assert "passed over 'chart.png')" in history.description


def test_files_of_one_instrument_can_be_given_one_symbol(folder):
    assert folder({"1.csv": closes(1, 2), "2.csv": closes(1, 3)}, as_symbol="X").symbols == ["X"]


def test_two_instruments_in_files_of_one_name_are_not_mixed(folder):
    with pytest.raises(InputError, match=r"2024\.csv line 2: .*several instruments"):
        folder({"A/2024.csv": closes(1, 2, 3), "B/2024.csv": closes(9, 2, 3)})
