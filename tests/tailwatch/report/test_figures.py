"""The page's numbers, against pandas, scipy and statsmodels."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf

from monitor.times import MINUTE
from tests.tailwatch.report.pages import Page, forecasts, report_of


@pytest.fixture(scope="module")
def daily(tmp_path_factory):
    table = forecasts(3000, flaw="static")
    return Page(report_of(table, tmp_path_factory.mktemp("daily"))), with_hits(table)


def with_hits(table):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({name: table[name].to_numpy() for name in table.columns})
    return frame.assign(hit=frame["return"] < -frame["var_99"])


def percent(text):
    return float(text.replace("−", "-").removesuffix("%")) / 100


def test_the_verdict_is_first_and_has_the_counts(daily):
    page, table = daily
    breaches = table.hit.sum()
    likelihoods = stats.binom.logpmf(breaches, 3000, [breaches / 3000, 0.01])
    kupiec = stats.chi2.sf(2 * (likelihoods[0] - likelihoods[1]), 1)
    assert page.titles[0] == "Verdict"
    _, tally, rate, number, *_ = page["Verdict"].row("99%")
    assert (tally, rate) == (f"{breaches} / 30.0", f"{breaches / 3000:.2%}")
    assert number.endswith(f"p = {kupiec:.3f}")
    assert number.startswith("Fails" if kupiec < 0.05 else "Passes")


def test_every_backtest_is_there_with_its_meaning(daily):
    page, table = daily
    tests = page["Every backtest"]
    assert len(tests.rows) == 15
    assert all(row[0].endswith(("?", ".")) for row in tests.rows)
    exact = stats.binom.sf(table.hit.sum() - 1, 3000, 0.01)
    assert f"p = {exact:.3f} ({table.hit.sum()})" in tests.row("Rate: binomial")[0]
    distance = stats.kstest(table.pit, "uniform").statistic
    assert f"({distance:.3g})" in tests.row("PIT: Kolmogorov")[0]
    pinball = ((table["return"] + table.var_99) * (0.01 - table.hit)).mean()
    assert float(tests.row("Loss: pinball")[0]) == pytest.approx(pinball, rel=1e-3)


def test_the_worst_breaches_are_the_largest_multiples_of_var(daily):
    page, table = daily
    worst = table.assign(times=-table["return"] / table.var_99).nlargest(10, "times")
    when, move, var, es, times, _ = zip(*page["Worst breaches"].rows, strict=True)
    assert list(when) == list(worst.time.dt.strftime("%Y-%m-%d"))
    for shown, name, sign in (move, "return", 1), (var, "var_99", -1), (es, "es_99", -1):
        simple = sign * (np.exp(sign * worst[name]) - 1)
        assert list(map(percent, shown)) == pytest.approx(list(simple), rel=0.005)
    assert times[0] == f"{worst.times.iloc[0]:.2f}×"


def test_years_have_their_own_counts_and_lights(daily):
    page, table = daily
    expected = []
    for year, hits in table.groupby(table.time.dt.year).hit:
        chance = stats.binom.cdf(hits.sum(), len(hits), 0.01)
        light = "Green" if chance < 0.95 else "Yellow" if chance < 0.9999 else "Red"
        expected.append(
            [str(year), str(len(hits)), f"{light} {hits.sum()} / {len(hits) / 100:.1f}"]
        )
    assert page["By year"].rows == expected
    assert "By time of day" not in page.titles


def test_the_traffic_light_follows_the_last_250_bars(daily):
    page, table = daily
    section = page["Traffic light over time"]
    counts = table.hit.rolling(250).sum().dropna()
    line = section.chart["counts"]
    assert line["y"] == list(counts[line["x"]])
    assert max(line["y"]) == counts.max()
    assert (section.chart["yellowFrom"], section.chart["redFrom"]) == (5, 10)
    assert f"green {(counts < 5).mean():.1%} of the time" in section.text
    assert "a correct model has 89.2%, 10.8% and 0.03%" in section.text


def test_pit_tail_and_autocorrelation(daily):
    page, table = daily
    bins = (table.pit * 20).astype(int).value_counts().sort_index()
    assert page["PIT histogram"].chart["counts"] == list(bins)
    tail = page["Tail of losses"].chart
    odds = np.array(tail["oneIn"])
    assert tail["seen"] == pytest.approx([(table.pit < 1 / n).mean() * n for n in odds], rel=1e-4)
    for edge, chance in ("low", 0.025), ("high", 0.975):
        counts = stats.binom.ppf(chance, 3000, 1 / odds)
        assert tail[edge] == pytest.approx(counts * odds / 3000, rel=1e-4)
    [level] = page["Breach autocorrelation"].chart["levels"]
    assert level["correlations"] == pytest.approx(acf(table.hit * 1.0, nlags=20)[1:], rel=1e-4)


def test_an_intraday_bar_counts_in_the_local_hour_that_it_covers(tmp_path):
    table = forecasts(3000, bar=30 * MINUTE)
    page = Page(report_of(table, tmp_path, zone="Asia/Tokyo"))
    table = with_hits(table)
    starts = table.time - np.timedelta64(30, "m")
    hours = table.groupby((starts.dt.hour + 9) % 24).hit.sum()
    shown = [(row[0], int(row[2].split()[1])) for row in page["By time of day"].rows]
    assert shown == [(f"{hour:02}:00", count) for hour, count in hours.items()]
    assert "Hour (Asia/Tokyo)" in page["By time of day"].text


def test_a_long_series_stays_small_and_keeps_its_extremes(tmp_path):
    short = report_of(forecasts(300), tmp_path)
    table = forecasts(200_000, bar=MINUTE)
    html = report_of(table, tmp_path)
    table = with_hits(table)
    assert len(html) - len(short) < 400_000
    chart = Page(html)["Returns against VaR and ES"].chart
    for name, values in ("returns", table["return"]), ("var", -table.var_99):
        simple = np.exp(values[chart[name]["x"]]) - 1
        assert chart[name]["y"] == pytest.approx(list(simple), rel=1e-5)
        stretches = values.groupby(table.index // 2000)
        assert {*stretches.idxmin(), *stretches.idxmax()} <= set(chart[name]["x"])
    worst = (table["return"] / table.var_99).nsmallest(10).index
    assert {*worst, table["return"][table.hit].idxmin()} <= set(chart["breaches"]["x"])
