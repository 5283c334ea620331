"""A replay's portfolios, in its report and in the terminal."""

import json
import re

import numpy as np
import polars as pl
import pytest

from monitor.times import DAY
from tests.command import tailwatch
from tests.simulated import START, garch_returns, prices_of
from tests.tailwatch.report.pages import Page

BARS = 400
BOOK = "z<script>"
MEMBERS = [f"M{number:02}" for number in range(30)]
SETTINGS = f"""
    [portfolios."{BOOK}"]
    positions = {{ M00 = 9000, M01 = -60 }}
    multipliers = {{ M01 = 50 }}
    limits = {{ var = 1000, es = 1e7 }}

    [portfolios.wide]
    weights = {{ {", ".join(f"{symbol} = 0.03" for symbol in MEMBERS)} }}
"""


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    """The summary, the report and the terminal's text."""
    folder = tmp_path_factory.mktemp("portfolios")
    market = garch_returns(BARS - 1, 99)
    prices, settings, report = (folder / name for name in ("p.csv", "s.toml", "r.html"))
    time = pl.Series(START + DAY * np.arange(BARS)).cast(pl.Datetime("us", "UTC"))
    columns = {
        symbol: prices_of(market + garch_returns(BARS - 1, seed) / 3)
        for seed, symbol in enumerate(MEMBERS)
    }
    table = pl.DataFrame({"time": time, **columns})
    table.unpivot(index="time", variable_name="symbol", value_name="price").write_csv(prices)
    settings.write_text(SETTINGS)
    command = "replay", prices, "--config", settings
    summary = json.loads(tailwatch(*command, "--json").stdout)
    text = tailwatch(*command, "--report", report).stdout
    return {one["symbol"]: one for one in summary["series"]}, report.read_bytes(), text


def article(html, name):
    return Page(
        re.search(
            rf'<article[^>]*>\s*<header class="wide"><h2>{name}<.*?</article>',
            html.decode(),
            re.DOTALL,
        )[0].encode()
    )


def figure(cell):
    return float(re.sub("[,%]", "", cell.split()[0]).replace("−", "-"))


def test_portfolios_are_shown_before_any_symbol(replayed):
    page = Page(replayed[1])
    names = re.findall(
        r'"series-\d"[^>]*>\s*<header class="wide"><h2>(.*?)</h2>', replayed[1].decode()
    )
    assert sorted(names[:2]) == ["wide", "z&lt;script&gt;"]
    assert "The portfolios and the worst 3 symbols are shown" in page["Verdict"].text
    assert "of positions, of its gain or loss in money" in page["Settings and version"].text


def test_positions_and_limits_are_in_money(replayed):
    book = replayed[0][BOOK]["portfolio"]
    page = article(replayed[1], "z&lt;script&gt;")
    positions = page["Positions at the end"]
    hedge = book["positions"][1]
    held, _, *figures = positions.row("M01")
    assert held == "−60 × 50"
    expected = [hedge[key] for key in ("exposure", "var_99", "es_99")]
    assert list(map(figure, figures)) == pytest.approx(expected, abs=0.5)
    assert hedge["es_99"] < 0
    assert figure(positions.row("Total")[-1]) == round(book["es_99"])
    limits = page["Limits at the end"]
    assert limits.row("VaR 99%") == ["Over limit", "1,000", f"{book['var_99'] / 1000:.0%}", "80%"]
    assert limits.row("ES 99%")[0] == "Within limit"


def test_members_that_are_not_listed_are_summed(replayed):
    page = article(replayed[1], "wide")
    rows = page["Positions at the end"].rows
    assert [row[0] for row in rows[25:]] == ["5 others", "Total"]
    for column in 3, 4, 5:
        *parts, total = (figure(row[column]) for row in rows)
        assert sum(parts) == pytest.approx(total, rel=0.01)
    assert "Limits at the end" not in page.titles


def test_the_terminal_has_the_contributions(replayed):
    book = replayed[0][BOOK]["portfolio"]
    totals = [f"{book[key]:,.0f}" for key in ("net", "var_99", "es_99")]
    assert ["Total", *totals] in map(str.split, replayed[2].splitlines())
    assert "Limit on VaR 99%: 1,000" in replayed[2]
