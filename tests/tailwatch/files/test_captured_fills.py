"""`convert` on a capture of fills."""

import pytest

from consumers.decoding.mapping import mapping_of
from consumers.decoding.recognition import table_text
from monitor.portfolios.definition import Fill
from tailwatch.files.fills import read_fills
from tailwatch.files.options import ReadOptions
from tests.command import refusal, tailwatch
from tests.consumers.decoding.fills.executions import (
    AT,
    DROP_COPY,
    OMS,
    SALE,
    execution,
    report,
    sale,
)

AS_JSON = [
    execution(),
    execution(type="ack"),
    execution(qty="x"),
    execution(),
    execution(execId="E,2", amends="E-1", qty=0.125, fee=0.1),
    execution(execId="E-3", busts="E,2"),
]
AS_FIX = [
    b"14:31:03 IN " + report(changes)
    for changes in (
        "",
        "150=0",
        "32=x",
        "43=Y",
        "150=G|17=E,2|19=E-1|32=0.125|12=0.1",
        "150=H|17=E-3|19=E,2",
    )
]


def arguments(folder, table, messages):
    (folder / "settings.toml").write_text(table_text("oms", {}, mapping_of(table)))
    (folder / "capture.log").write_bytes(b"\r\n".join(messages))
    return folder / "capture.log", f"--config={folder / 'settings.toml'}", "--source=oms"


@pytest.mark.parametrize(("table", "messages"), [(OMS, AS_JSON), (DROP_COPY, AS_FIX)])
def test_convert_writes_the_fills_that_replay_reads(table, messages, tmp_path):
    done = tailwatch("convert", *arguments(tmp_path, table, messages))
    assert done.stdout.startswith("time,portfolio,symbol,quantity,price,id,fee,cancels,corrects\n")
    assert "skipped 1 row (line 3): quantity 'x' is not a number" in done.stderr
    (tmp_path / "fills.csv").write_text(done.stdout)
    assert [fill for _, fill in read_fills(tmp_path / "fills.csv", ReadOptions()).rows] == [
        SALE,
        sale(id="E,2", quantity=-0.125, fee=0.1, replaces="E-1"),
        Fill("tech", "E-3", AT, replaces="E,2"),
    ]


def test_fills_are_not_replayed_as_prices(tmp_path):
    assert "replay --fills" in refusal("replay", *arguments(tmp_path, OMS, AS_JSON))


def test_a_mapping_that_reads_no_fill_says_why(tmp_path):
    said = refusal("convert", *arguments(tmp_path, OMS | {"price": "last"}, AS_JSON[:2]))
    assert "no price at last" in said
