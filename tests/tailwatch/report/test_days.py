"""Days, the short side and ranges in a replay's report, against the replay's own files."""

import re

import numpy as np
import polars as pl
import pytest

from monitor.times import DAY, HOUR
from tests.command import tailwatch
from tests.simulated import START, garch_returns, prices_of
from tests.tailwatch.report.pages import Page

SYMBOL = "<b>SIM"


def candles(count, bar):
    prices = prices_of(garch_returns(8 * count, seed=5) / 4)[1:].reshape(count, 8)
    time = pl.Series(START + bar * np.arange(1, count + 1)).cast(pl.Datetime("us", "UTC"))
    ends = {"open": prices[:, 0], "high": prices.max(1), "low": prices.min(1)}
    return pl.DataFrame({"time": time, "symbol": SYMBOL, **ends, "close": prices[:, -1]})


def replayed(table, folder, *flags):
    """The report, and the judged bars and days."""
    given, report, bars, days = (folder / name for name in ("p.csv", "r.html", "b.csv", "d.csv"))
    table.write_csv(given)
    tailwatch("replay", given, "--report", report, "--out", bars, "--days", days, *flags)
    tables = (pl.read_csv(one, infer_schema_length=None).drop_nulls("pit") for one in (bars, days))
    return report.read_bytes(), *tables


def article(html, part=""):
    return Page(re.search(f'<article id="series-1{part}".*?</article>'.encode(), html, re.S)[0])


def number(text):
    return float(text.replace("−", "-").rstrip("%")) / 100


@pytest.fixture(scope="module")
def intraday(tmp_path_factory):
    """Its days end at 02:00 UTC, on the date after the one that names them."""
    flags = "--sides", "both", "--day-ends", "02:00 UTC"
    return replayed(candles(12 * 400, 2 * HOUR), tmp_path_factory.mktemp("days"), *flags)


@pytest.mark.parametrize(("part", "side", "sign"), [("", "", -1), ("-short-side", "short_", 1)])
def test_exceptions_have_their_dates_and_their_basel_count(intraday, part, side, sign):
    html, _, days = intraday
    page = article(html, f"{part}-days")
    latest = days[-250:]
    exceptions = latest.filter(sign * pl.col("return") > pl.col(f"{side}var_99"))
    rows = page["Exceptions in the last 250 days"].rows
    assert [row[0] for row in rows] == exceptions["day"].to_list() != []
    assert [number(row[1]) for row in rows] == pytest.approx(
        exceptions["return"].exp() - 1, rel=0.01
    )
    for level, expected in ("99", "2.5"), ("97.5", "6."):
        count = (sign * latest["return"] > latest[f"{side}var_{level}"]).sum()
        tally, light = page["Basel traffic light"].row(level)
        assert tally.startswith(f"{count} / {expected}")
        assert light.lower() == days[f"{side}light_{level}"][-1]
    breaches = (sign * days["return"] > days[f"{side}var_99"]).sum()
    assert f" {breaches} / " in page["Every backtest"].row("Traffic light")[0]


def test_short_side_is_drawn_above_zero(intraday):
    html, bars, _ = intraday
    chart = article(html, "-short-side")["Returns against VaR and ES"].chart
    rises = bars.filter(pl.col("return") > pl.col("short_var_99"))["return"]
    assert sorted(chart["breaches"]["y"]) == pytest.approx(rises.sort().exp() - 1, rel=1e-4)
    assert min(chart["var"]["y"]) > 0


def test_lows_and_highs_are_set_against_var(intraday):
    html, bars, _ = intraday
    low, high = (bars["return"].exp() * bars[end] / bars["price"] - 1 for end in ("low", "high"))
    page = article(html)
    assert page["The last 250 bars"].chart["wicks"]["y"] == pytest.approx(low[-250:], abs=1e-6)
    worst = (bars["return"] / bars["var_99"]).arg_min()
    assert number(page["Worst breaches"].rows[0][2]) == pytest.approx(low[worst], rel=0.01)
    assert page["Inside the bars"].row("99")[0] == str((low.log1p() < -bars["var_99"]).sum())
    assert "these forecasts learned from them" in page["Inside the bars"].text
    short = article(html, "-short-side")["Inside the bars"]
    assert short.row("99")[0] == str((high.log1p() > bars["short_var_99"]).sum())


def test_daily_bars_are_not_shown_twice_and_unused_ranges_are_named(tmp_path):
    html, bars, _ = replayed(candles(400, DAY), tmp_path, "--model", "riskmetrics")
    page = Page(html)
    assert len(page.titles) == len(set(page.titles))
    assert "not yet its own" in page["Basel traffic light"].text
    rows = page[f"Exceptions in the last {len(bars)} days"].rows
    exceptions = bars.filter(pl.col("return") < -pl.col("var_99"))["time"].str.slice(0, 10)
    assert [row[0] for row in rows] == exceptions.to_list() != []
    assert "learns from closes alone" in page["Inside the bars"].text
    assert b"short side" not in html.split(b"<script id=")[0].lower()


def test_closes_alone_are_said_to_be_so(tmp_path):
    page = Page(replayed(candles(300, DAY).drop("open", "high", "low"), tmp_path)[0])
    assert "Each bar had one price" in page["Inside the bars"].text
    assert "wicks" not in page["Returns against VaR and ES"].chart


def test_every_part_is_drawn_and_linked_on_a_phone(intraday, opened):
    page = opened(intraday[0])
    assert page.locator(".plot:has(.trace)").count() == page.locator(".plot").count()
    assert "Low" in page.get_by_role("region", name="The last 250 bars").inner_text()
    assert "Days: " in page.get_by_role("region", name="Verdict").inner_text()
    assert page.locator("b").count() == 0
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("link", name="Short side, days").click()
    heading = page.get_by_role("heading", name=f"{SYMBOL}, short side, days")
    assert 0 <= heading.bounding_box()["y"] < 700
    assert page.locator("html").evaluate("e => e.scrollWidth - e.clientWidth") == 0
