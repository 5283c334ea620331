import math
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.times import EARLIEST, format_time
from tailwatch.files.plain_csv import as_plain_csv
from tests.tailwatch.files.samples import at, csv, ticks, values

SYMBOLS = st.text('=+-@";, aé1.', min_size=1, max_size=5).filter(lambda text: text == text.strip())
ROWS = st.lists(
    st.tuples(
        st.sampled_from([1, 1000, 10**6, 86_400 * 10**6]).flatmap(
            lambda unit: st.integers(EARLIEST // unit, at("2020-01-01") // unit).map(unit.__mul__)
        ),
        SYMBOLS,
        st.floats(0, exclude_min=True, allow_infinity=False),
    ),
    min_size=1,
    max_size=8,
).map(sorted)


def converted(history):
    return b"".join(as_plain_csv(history))


@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(ROWS)
@example([(0, "=1;+2", 1.234), (1, "1,5", 5e-324), (2, "1,5", 1.7976931348623157e308)])
def test_ticks_survive_reading_converting_and_reading_again(read, rows):
    lines = ((format_time(t), '"' + s.replace('"', '""') + '"', p) for t, s, p in rows)
    first = read(csv(*lines))
    assert ticks(first) == ticks(read(converted(first))) == [(s, t, p) for t, s, p in rows]


def test_symbol_is_written_so_that_it_cannot_run(read):
    assert converted(read(csv("2024-01-02,=1+1,2"))).endswith(b"Z,'=1+1,2.0\n")


def test_returns_are_written_as_log_fractions(read):
    text = converted(read("Date,Return\n2024-01-02,1.5%"))
    assert text.startswith(b"time,symbol,return\n")
    assert values(read(text)) == [pytest.approx(math.log(1.015))]


def test_prices_and_returns_are_not_written_in_one_table(read):
    with pytest.raises(InputError, match="convert each kind apart"):
        converted(read("date,close\n2024-01-02,1", "date,return\n2024-01-02,0"))


def test_command_prints_data_apart_from_its_account_and_without_the_slow_imports():
    program = (
        "import atexit, sys; from tailwatch.cli.app import main;"
        "slow = {'numba', 'scipy', 'river', 'pandas', 'pyarrow'};"
        "atexit.register(lambda: print(*sys.modules.keys() & slow, end='')); main()"
    )
    command = [
        sys.executable,
        "-c",
        program,
        "convert",
        "-",
        "--price-column",
        "3",
        "--as-symbol",
        "X",
    ]
    text = "Datum;a;b\n14.01.2024;1;2,5\n13.01.2024;1;\n12.01.2024;1;2\n"
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    assert done.stdout == csv("2024-01-12T00:00:00Z,X,2.0", "2024-01-14T00:00:00Z,X,2.5")
    assert done.stderr.startswith("2 rows of X, ")
    assert done.stderr.endswith("standard input: skipped 1 row (line 3): price is missing\n")
