"""Fills in a FIX drop copy."""

import pytest

from consumers.decoding.interface import Messages
from monitor.errors import InputError
from monitor.portfolios.definition import Fill
from tests.consumers.decoding.fills.executions import AT, DROP_COPY, SALE, report, sale
from tests.consumers.decoding.streams import decoded, rows
from tests.messages import fix

CANCELLATION = Fill("tech", "E-1", AT, replaces="E-0")
MARKET_DATA = fix("35=X|52=20260105-14:30:00|268=1|279=0|269=2|55=ES|270=5000.25")


def fills(*records, **table):
    found = decoded(Messages(records), **DROP_COPY | table)
    assert (len(found.ticks), found.rejections) == (0, [])
    return [fill for _, fill in found.fills]


@pytest.mark.parametrize(
    ("changes", "fill"),
    [
        *((tags, SALE) for tags in ("", "20=0|150=1", "20=0|150=2|39=2", "150=", "442=2")),
        *((f"54={side}", SALE) for side in "456"),
        *((f"54={side}", sale(quantity=100)) for side in "13"),
        ("43=Y|122=20260105-14:31:03|52=20260105-15:00:00", SALE),
        ("60=|43=Y|122=20260105-14:31:02.250", SALE),
        ("55=[N/A]|48=AAPL", SALE),
        ("1=9", sale(portfolio="macro")),
        ("150=G|19=E-0", sale(replaces="E-0")),
        ("20=2|150=1|19=E-0", sale(replaces="E-0")),
        ("150=H|19=E-0", CANCELLATION),
        ("20=1|150=2|19=E-0", CANCELLATION),
        ("20=1|150=0|19=E-0|32=0|31=0", CANCELLATION),
        ("150=G|19=E-0|32=0", sale(replaces="E-0", quantity=0)),
    ],
)
def test_a_report_gives_its_fill(changes, fill):
    assert fills(report(changes)) == [fill]


def test_what_changes_no_position_is_skipped():
    others = [report(f"150={kind}") for kind in "034568ABCDEI"]
    others += [report("20=3|150=2|17=0"), report("442=3"), report("442=3|150=H|19=E-0")]
    others += [fix("35=0"), fix("35=9|39=2"), MARKET_DATA, None]
    found = decoded(Messages(others), **DROP_COPY)
    assert (found.fills, found.rejections, found.skipped) == ([], [], len(others))


def test_tags_filters_and_sides_can_be_set():
    records = report("442=3|5001=1.5|48=X|54=8|202=250|1=") + report(), report("35=AE")
    table = {"portfolio": "=rates", "accounts": {}, "fee": "5001", "symbol": "48"}
    found = fills(*records, **table, where={"442": "3"}, sides={"8": "sell"})
    assert found == [sale(portfolio="rates", symbol="X", fee=1.5)]


@pytest.mark.parametrize(
    ("changes", "group", "fee"),
    [
        ("12=1.25", "", 1.25),
        ("12=1.25|13=3|479=USD", "", 1.25),
        ("12=0.005|13=1", "", 0.5),
        ("12=0.001|13=2", "", 25.13),
        ("12=0.001|13=2|231=10", "", 251.3),
        ("12=2|13=7", "", 5.026),
        ("12=1", "136=3|137=0.5|139=1|137=0.01|891=1|137=0.0001|138=USD|891=2", 5.013),
        ("12=1", "136=2|137=0.01|891=1|137=0.5", 2.5),
        ("", "136=0", 0),
    ],
)
def test_commission_and_other_fees_add_up(changes, group, fee):
    [fill] = fills(report(changes, group))
    assert fill.fee == pytest.approx(fee)
    assert fill == sale(fee=fill.fee)


@pytest.mark.parametrize(("changes", "why"), [("479=JPY", "is in JPY"), ("13=6", "has a basis")])
def test_a_charge_that_cannot_be_worked_out_is_told_and_the_fill_counts(changes, why, caplog):
    assert fills(report(f"12=150|{changes}", "136=1|137=2")) == [sale(fee=2)]
    assert f"without a charge of 150, which {why}" in caplog.text


@pytest.mark.parametrize(
    ("record", "portfolio", "reason"),
    [
        (report("32="), "tech", "no quantity at 32"),
        (report("31=nan"), "tech", "price 'nan'"),
        (report("17="), "tech", "no id at 17"),
        (report("54=8"), "tech", "neither buy nor sell"),
        (report("12=x"), "tech", "tag 12"),
        (report("150=H"), "tech", "no ExecRefID"),
        (report("20=2"), "tech", "no ExecRefID"),
        (report("167=OPT"), "tech", "the underlying"),
        (report("60=|52="), "tech", "no time in 60"),
        (report("1=ACC-8"), "", "ACC-8"),
        (report("35=AE"), "", "35=AE"),
        (report()[:-20], "", "breaks off"),
        (report(group="136=2|137=1"), "", "tag 136 says"),
    ],
)
def test_a_report_that_cannot_be_read_is_rejected_alone(record, portfolio, reason):
    found = decoded(Messages([record, report()]), **DROP_COPY)
    [rejection] = found.rejections
    assert (rejection.symbol, rejection.cause) == (portfolio, "fill")
    assert reason in rejection.reason
    assert found.fills == [(1, SALE)]


def test_a_source_with_no_portfolio_takes_no_fill_and_is_told_how_to():
    found = decoded(Messages([report(), MARKET_DATA]))
    assert (len(rows(found)), found.fills, found.skipped) == (1, (), 1)
    with pytest.raises(InputError, match='portfolio = "1"'):
        decoded(Messages([report()]))


@pytest.mark.parametrize(
    ("table", "words"),
    [({"portfolio": "tech"}, '"=tech"'), ({"cancels": "19"}, "no `cancels`"), ({"id": "x"}, "tag")],
)
def test_a_mapping_that_is_not_of_tags_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        fills(report(), **table)
