import bz2
import gzip
import io
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from monitor.errors import InputError
from tailwatch.files.formats import workbook_limits
from tailwatch.files.history import open_history
from tailwatch.files.sources import limits
from tests.tailwatch.files.packing import workbook, zipped
from tests.tailwatch.files.samples import csv, values

TABLE = csv("2024-01-02,A,1", "2024-01-03,A,2").encode()
BOMB = TABLE + b"2024-01-04,A,3,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,\n" * 50_000


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda content: bz2.compress(content[:20_000]) * 200,
        lambda content: zipped({"a.csv": content}),
        lambda content: zipped({f"{n}.csv": content[: limits.MIB // 2] for n in range(3)}),
        lambda content: zipped({"xl/workbook.xml": "", "xl/worksheets/sheet1.xml": content}),
    ],
    ids=["gzip", "bzip2", "zip", "zip of several", "xlsx"],
)
@pytest.mark.parametrize(
    ("limit", "message"), [("ALWAYS_UNPACKED", "100 times its size"), ("MAX_UNPACKED", "1 MiB")]
)
def test_bomb_is_refused(read, monkeypatch, pack, limit, message):
    monkeypatch.setattr(limits, limit, limits.MIB)
    monkeypatch.setattr(limits, "MAX_EXPANSION", 100)
    with pytest.raises(InputError, match=f"unpacks to more than {message}"):
        read(pack(BOMB))


def test_zip_that_understates_its_size_is_refused(read):
    honest, small = (size.to_bytes(4, "little") for size in (len(BOMB), 1000))
    with pytest.raises(InputError, match="zip data is damaged"):
        read(zipped({"a.csv": BOMB}).replace(honest, small))


def test_zip_method_that_cannot_be_bounded_is_refused(read):
    with pytest.raises(InputError, match="unusual compression"):
        read(zipped({"a.csv": TABLE}, zipfile.ZIP_BZIP2))


def test_workbook_with_one_far_cell_is_refused_before_it_is_allocated(read):
    with pytest.raises(InputError, match="spans more than 20,000,000 cells"):
        read(workbook(Far={0: ["Date", "Close"], 1_000_000: [*[None] * 30, 1]}))


def test_workbook_that_repeats_one_long_text_is_refused(read, monkeypatch):
    monkeypatch.setattr(workbook_limits, "MAX_TEXT", limits.MIB)
    with pytest.raises(InputError, match="more than 1 MiB of text"):
        read(workbook(Long=[["x" * 30_000]] * 40))


@pytest.mark.parametrize("start", [b"", TABLE, b'{"time": "'])
def test_endless_line_is_refused_without_reading_it_all(monkeypatch, start):
    stream = io.BytesIO(start + b"x" * 8 * limits.MAX_LINE)
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=stream))
    line = start.count(b"\n") + 1
    with pytest.raises(InputError, match=f"standard input line {line}: longer than 1 MiB"):
        open_history([Path("-")])
    assert stream.tell() <= 2 * limits.MAX_LINE


def test_table_of_endless_width_is_refused(read):
    with pytest.raises(InputError, match="more than 20,000 columns"):
        read(csv("2024-01-02,1", header="time,price" + ",x" * limits.MAX_COLUMNS))


def test_blank_lines_under_a_wide_header_take_no_cells(read):
    assert values(read(csv("2024-01-02,1", "\n" * 500_000, header="time,price" + ",x" * 2000))) == [
        1
    ]
