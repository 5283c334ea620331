"""`replay --report` on a simulated market: beta to a benchmark, and news impact."""

import json

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from monitor.times import DAY
from tests.command import refusal, tailwatch
from tests.simulated import START, garch_returns, prices_of
from tests.tailwatch.report.pages import Page
from tests.tailwatch.report.test_portfolios import article, figure

BARS = 4000
MARKET = "<b>INDEX"
BY_MARKET = f"Beta to {MARKET}, by the benchmark's volatility"
SETTINGS = """
    [portfolios.book]
    positions = { TWICE = 100 }
    model = "riskmetrics"
"""


def table(symbol, returns):
    time = pl.Series(START + DAY * np.arange(len(returns) + 1)).cast(pl.Datetime("us", "UTC"))
    return pl.DataFrame({"time": time, "symbol": symbol, "price": prices_of(returns)})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """RISING has a beta of 0.5 after calm days and 1.5 after rough ones. TWICE misses days."""
    folder = tmp_path_factory.mktemp("beta")
    market = garch_returns(BARS)
    variance = pl.Series(market**2).ewm_mean(alpha=0.06).shift(1, fill_value=0).to_numpy()
    beta = np.where(variance > np.median(variance), 1.5, 0.5)
    series = [
        table(MARKET, market),
        table("RISING", beta * market + garch_returns(BARS, 2) / 3),
        table("TWICE", 2 * market).filter(pl.int_range(BARS + 1) % 10 != 5),
        table("YOUNG", market[:300]),
    ]
    pl.concat(series).write_csv(folder / "market.csv")
    series[0].write_csv(folder / "alone.csv")
    (folder / "book.toml").write_text(SETTINGS)
    return folder


@pytest.fixture(scope="module")
def replayed(folder):
    """The report, the forecasts and the summary by symbol."""
    done = tailwatch(
        *("replay", folder / "market.csv", "--config", folder / "book.toml", "--json"),
        *("--model", "riskmetrics", "--model", "garch", "--benchmark", MARKET),
        *("--report", folder / "report.html", "--out", folder / "out.csv"),
    )
    series = {one["symbol"]: one for one in json.loads(done.stdout)["series"]}
    forecasts = pl.read_csv(folder / "out.csv", infer_schema_length=None)
    return (folder / "report.html").read_bytes(), forecasts, series


def test_beta_follows_the_volatility_that_was_forecast(replayed):
    panel = article(replayed[0], "RISING")[BY_MARKET]
    calm, _, stressed, _ = map(figure, panel.row("Beta"))
    assert (calm, stressed) == pytest.approx((0.5, 1.5), abs=0.1)
    own, market = (
        replayed[1].filter(symbol=name).drop_nulls("sigma")[1:] for name in ("RISING", MARKET)
    )
    oracle = sm.OLS(own["return"].to_numpy(), sm.add_constant(market["return"].to_numpy()))
    assert panel.chart["plain"] == pytest.approx(oracle.fit().params[1], rel=1e-5)
    for title, rows in (BY_MARKET, market), (f"Beta to {MARKET}, by own volatility", own):
        shown = article(replayed[0], "RISING")[title].row("Volatility")[:3]
        expected = 100 * np.quantile(rows["sigma"], [0.1, 0.5, 0.9])
        assert list(map(figure, shown)) == pytest.approx(expected, rel=0.005)


def test_returns_over_different_spans_are_not_paired(replayed):
    assert Page(replayed[0])[f"Beta to {MARKET}"].row("TWICE")[1:] == ["2.00 ± 0.00"] * 4


def test_a_short_series_says_why_it_has_no_beta_and_the_benchmark_has_none(replayed):
    page = Page(replayed[0])
    assert "it takes 500 returns" in page[f"Beta to {MARKET}, by volatility"].text
    assert "there are 99" in page[f"Beta to {MARKET}"].row("YOUNG")[0]
    assert BY_MARKET not in article(replayed[0], "&lt;b&gt;INDEX").titles
    assert "b" not in page.tags


def test_every_model_has_a_curve_on_one_chart(replayed):
    chart = article(replayed[0], "RISING")["News impact: Volatility"].chart
    assert [curve["name"] for curve in chart["curves"]] == ["riskmetrics", "garch"]
    last = replayed[1].filter(symbol="RISING").row(-1, named=True)
    variance = 0.94 * last["sigma"] ** 2 + 0.06 * last["return"] ** 2
    expected = np.sqrt(0.94 * variance + 0.06 * np.log1p(chart["returns"]) ** 2)
    np.testing.assert_allclose(chart["curves"][0]["y"], expected, rtol=1e-4)


def test_a_portfolios_curve_is_in_money_and_of_its_own_model(replayed):
    chart = article(replayed[0], "book")["News impact: VaR 99%"].chart
    [curve] = chart["curves"]
    after_no_move = curve["y"][chart["returns"].index(0)]
    standing = replayed[2]["book"]["portfolio"]["var_99"]
    assert after_no_move == pytest.approx(np.sqrt(0.94) * standing, rel=1e-4)


@pytest.mark.parametrize(
    ("file", "symbol", "reason"),
    [
        ("market.csv", "rising", "no symbol rising; did you mean RISING?"),
        ("market.csv", "SPX", f"no symbol SPX; it has {MARKET}, RISING, TWICE, YOUNG"),
        ("alone.csv", MARKET, "is the only symbol"),
    ],
)
def test_a_benchmark_that_cannot_serve_is_refused_before_anything_is_written(
    folder, tmp_path, file, symbol, reason
):
    report = tmp_path / "report.html"
    assert reason in refusal("replay", folder / file, "--benchmark", symbol, "--report", report)
    assert not report.exists()


def test_a_benchmark_needs_a_report(folder):
    assert "pass --report" in refusal("replay", folder / "market.csv", "--benchmark", MARKET)
