import math
from pathlib import Path

import pytest

from monitor.errors import InputError
from monitor.times import from_datetime
from tests.tailwatch.files.market import export, market
from tests.tailwatch.files.samples import ticks

_, *ENTRIES = Path(__file__).with_name("vendors.txt").read_text("utf-8").split("\n== ")


def written(body, rows):
    lines = body.replace("→", "\t").splitlines()
    data = [number for number, line in enumerate(lines) if "{" in line]
    head, foot = (
        "".join(f"{line}\n" for line in part) for part in (lines[: data[0]], lines[data[-1] + 1 :])
    )
    return export(rows, head, "\n".join(lines[number] for number in data), foot)


def expected(reads, rows):
    """`reads` is like `c` or `AAA=c,BBB=other`."""
    return [
        (
            symbol or "prices",
            from_datetime(row.t),
            pytest.approx(
                math.log1p(row.change / 100) if field == "simple" else getattr(row, field), 1e-12
            ),
        )
        for row in rows
        for symbol, _, field in (each.rpartition("=") for each in reads.split(","))
    ]


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.split(" | ")[0])
def test_export_is_read_right_or_asks_for_the_option_that_settles_it(read, entry):
    title, body = entry.split("\n", 1)
    _, pace, reads, option, asked = [*title.split(" | "), "", ""][:5]
    rows = market(pace.lstrip("-"))
    content = written(body, rows[::-1] if pace.startswith("-") else rows)
    if asked:
        with pytest.raises(InputError, match=asked):
            read(content)
    history = read(content, **dict([option.split("=")] if option else []))
    assert ticks(history) == expected(reads, rows)
