import pytest

from monitor.times import DAY, from_epoch
from tests.tailwatch.files.samples import at, csv, times, values


def column_of_times(*cells):
    return csv(*(f'"{cell}",A,1' for cell in cells))


TIMES = {
    "1700-01-01": "1700-01-01",
    "2024-01-31T16:00:00Z": "2024-01-31T16:00",
    "2024-01-31 16:00": "2024-01-31T16:00",
    "2024-01-31T16:00:00.12+05:30": "2024-01-31T10:30:00.120",
    "2024-01-31 16:00:00-0500": "2024-01-31T21:00",
    "2024-01-31T16:00:00-05": "2024-01-31T21:00",
    "2024-01-31 16:00:00 UTC": "2024-01-31T16:00",
    "2024-01-31 16:00:00,5": "2024-01-31T16:00:00.5",
    "2024-01-31T16:00:00.000000001Z": "2024-01-31T16:00:00.000001",
    "2024-01-31T16:00:00.000001000Z": "2024-01-31T16:00:00.000001",
    "2024-01-31T24:00:00": "2024-02-01",
    "2024/1/31": "2024-01-31",
    "2024.01.31 16:00": "2024-01-31T16:00",
    "20240131": "2024-01-31",
    "20240131T160005Z": "2024-01-31T16:00:05",
    "20240131 160005250": "2024-01-31T16:00:05.250",
    "31.01.2024 16:00:00.000 GMT+0200": "2024-01-31T14:00",
    "31-Jan-24": "2024-01-31",
    "31JAN1987": "1987-01-31",
    "January 31, 2024 12:05 AM": "2024-01-31T00:05",
    "Sept 3, 2024 4:05:06 pm": "2024-09-03T16:05:06",
    "3 janv. 2024": "2024-01-03",
    "03-Mär-2024": "2024-03-03",
    "3 de septiembre de 2024": "2024-09-03",
    "2024年1月31日": "2024-01-31",
    "2024-01": "2024-01-01",
    "20240131-16:00:05.250": "2024-01-31T16:00:05.250",
    "20240131 16:00:00 US/Eastern": "2024-01-31T21:00",
    "Wed, 31 Jan 2024 16:00:00 GMT": "2024-01-31T16:00",
}


@pytest.mark.parametrize(("cell", "expected"), [*TIMES.items(), ("202401311605", "20240131T1605")])
def test_time_spelling(read, cell, expected):
    assert times(read(column_of_times(cell))) == [at(expected)]


@pytest.mark.parametrize("main", ["2024-01-01", "2024-01-01T00:00:00Z", "2024-01-01 00:00:00"])
def test_spellings_may_be_mixed_in_one_column(read, main):
    history = read(column_of_times(*[main] * 40, *TIMES))
    assert sorted(times(history)) == sorted([at(main)] * 40 + list(map(at, TIMES.values())))


@pytest.mark.parametrize(
    "number",
    [
        *(1_700_000_000 * 1000**step + 1 for step in range(4)),
        *(1_700_000_000.123456, 1_700_000_000_000.5, 1.7e18, -631_152_000, 0, 999_999_999_999),
    ],
)
def test_epoch_numbers_read_as_they_do_from_kafka(read, number):
    assert times(read(column_of_times(number))) == [from_epoch(number)]


def test_milliseconds_keep_their_unit_through_1970(read):
    days = range(-3000, 9000, 10)
    history = read(column_of_times(*(day * DAY // 1000 for day in days)))
    assert times(history) == [day * DAY for day in days]


@pytest.mark.parametrize(
    ("cells", "day_first", "expected"),
    [
        (["03/04/2024", "13/04/2024"], None, ["2024-04-03", "2024-04-13"]),
        (["03/04/2024", "3/14/2024"], None, ["2024-03-04", "2024-03-14"]),
        (["03/04/2024"], True, ["2024-04-03"]),
        (["03/04/2024"], False, ["2024-03-04"]),
        (["01/01/2023", "01/01/2024"], None, ["2023-01-01", "2024-01-01"]),
        (["12/31/62", "1/2/24"], None, ["1962-12-31", "2024-01-02"]),
        (["03.04.2024"], None, ["2024-04-03"]),
        (["13.04.24"], True, ["2024-04-13"]),
    ],
)
def test_order_of_day_and_month(read, cells, day_first, expected):
    assert times(read(column_of_times(*cells), day_first=day_first)) == list(map(at, expected))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("2024-01-31,09:30:05", "2024-01-31T09:30:05"),
        ("20240131,93005", "2024-01-31T09:30:05"),
        ("20240131,9", "2024-01-31T09:00"),
        ("20240131,930", "2024-01-31T09:30"),
        ("20240131,93005250", "2024-01-31T09:30:05.250"),
        ("2024-01-31,2024-01-31T09:30:00Z", "2024-01-31T09:30"),
        ("2024-01-31,", "2024-01-31"),
    ],
)
def test_date_and_time_in_two_columns(read, cells, expected):
    assert times(read(csv(f"{cells},1", header="date,time,price"))) == [at(expected)]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2024-01-31 16:00:00", "2024-01-31T21:00"),
        ("07/31/2024 4:00 PM", "2024-07-31T20:00"),
        ("2024-01-31T16:00:00Z", "2024-01-31T16:00"),
        ("31 Jan 2024 16:00 +0100", "2024-01-31T15:00"),
        ("2024-01-31", "2024-01-31"),
        ("31 Jan 2024", "2024-01-31"),
        ("1706716800", "2024-01-31T16:00"),
    ],
)
def test_timezone_moves_only_clock_times_without_an_offset(read, cell, expected):
    assert times(read(column_of_times(cell), timezone="America/New_York")) == [at(expected)]


@pytest.mark.parametrize(
    ("cells", "decimal", "expected"),
    [
        (["1.2345e3", "+2", " 3. ", ".5"], None, [1234.5, 2, 3, 0.5]),
        (["1,234.5", "1,235", "999"], None, [1234.5, 1235, 999]),
        (["1.234,5", "1.235", "0,125"], None, [1234.5, 1235, 0.125]),
        (["12,5", "1,234"], None, [12.5, 1.234]),
        (["1\u00a0234,5", "1 235"], None, [1234.5, 1235]),
        (["1'234.5", "1,23,456.5"], None, [1234.5, 123456.5]),
        (["$1.25", "1.5 €", "１２．５", "USD 2", "R$ 3"], None, [1.25, 1.5, 12.5, 2, 3]),
        (["1.234"], None, [1.234]),
        (["1.234"], ",", [1234]),
        (["1,234"], ",", [1.234]),
        (["1,234"], ".", [1234]),
        (["12.5", "13.5", "14,5"], None, [12.5, 13.5]),
        (["1.5", "1.5K", "(2)", "1.2.3", "2%", "5²"], None, [1.5]),
    ],
)
def test_number_spelling(read, cells, decimal, expected):
    history = read(csv(*(f'2024-01-02,A,"{cell}"' for cell in cells)), decimal=decimal)
    assert values(history) == expected
    assert sum(skipped.count for skipped in history.skipped) == len(cells) - len(expected)


def test_typeset_minus_keeps_its_sign(read):
    assert values(read(csv("2024-01-02;−0,02", header="date;return"))) == [-0.02]
