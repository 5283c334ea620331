"""The page in Chromium, from a file."""

import polars as pl

from monitor.times import MINUTE
from tests.command import tailwatch
from tests.simulated import bar_ticks, garch_returns, prices_of, write_csv
from tests.tailwatch.report.pages import forecasts, report_of

MARKUP = "</script><img src=x onerror=alert(1)><b>{{7*7}}"
PAPERS = "(plots) => plots.map((plot) => plot.layout.paper_bgcolor)"


def test_a_comparison_draws_offline_in_either_theme_and_prints_light(opened, tmp_path):
    ticks = bar_ticks(prices_of(garch_returns(2000)), bar=30 * MINUTE)
    models = "--model", "ensemble", "--model", "riskmetrics"
    done = tailwatch("replay", write_csv(ticks, tmp_path / "SIM.csv"), *models, "--report", "-")
    page = opened(done.stdout.encode())
    verdict = page.get_by_role("region", name="Verdict").bounding_box()
    plots = page.locator(".plot")
    assert verdict["y"] + verdict["height"] < 640
    assert page.locator(".plot:has(.trace)").count() == plots.count() == 11
    assert set(plots.evaluate_all(PAPERS)) == {"rgb(255, 255, 255)"}
    page.emulate_media(color_scheme="dark")
    page.wait_for_function(
        f"() => ({PAPERS})([...document.querySelectorAll('.plot')])"
        ".every((paper) => paper === 'rgb(23, 28, 36)')"
    )
    page.evaluate("() => dispatchEvent(new Event('beforeprint'))")
    assert set(plots.evaluate_all(PAPERS)) == {"rgb(255, 255, 255)"}


def test_a_users_text_stays_text(opened, tmp_path):
    table = pl.concat([forecasts(300, symbol=MARKUP), forecasts(300)])
    table = table.with_columns(-pl.col("var_99")).rename({"var_99": "var_99 <b>"})
    page = opened(report_of(table, tmp_path, source=MARKUP))
    assert page.get_by_role("heading", name=MARKUP, exact=True).count() == 1
    assert MARKUP in page.title()
    assert "var_99 <b>" in page.locator(".notes").inner_text()
    assert page.locator("b, img[src=x]").count() == 0
    assert not any("onerror" in data for data in page.locator(".chart script").all_text_contents())


def test_beta_is_drawn_with_its_band_and_a_benchmarks_name_stays_text(opened, tmp_path):
    files = [
        write_csv(bar_ticks(prices_of(garch_returns(800, seed)), name), tmp_path / f"{seed}.csv")
        for seed, name in enumerate(["SIM", "<b>INDEX"])
    ]
    flags = "--model", "garch", "--benchmark", "<b>INDEX", "--report", "-"
    page = opened(tailwatch("replay", *files, *flags).stdout.encode())
    panel = page.get_by_role("region", name="Beta to <b>INDEX, by own volatility")
    assert {"Beta", "95% band", "Plain OLS"} < set(panel.locator(".legendtext").all_text_contents())
    assert panel.locator(".errorbar").count() == 5
    assert page.locator("b").count() == 0
