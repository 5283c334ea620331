"""Samples of every shape make a page that says what it holds and what it leaves out."""

import polars as pl
import pytest

from tailwatch.replaying import scored
from tailwatch.report import opening
from tests.tailwatch.report.pages import Page, forecasts, report_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_many_series_are_all_listed_and_the_worst_five_shown(tmp_path, monkeypatch):
    good = [forecasts(300, symbol=f"SIM-{number}") for number in range(30)]
    table = pl.concat([*good, forecasts(1000, flaw="low", symbol="SIM-LOW")])
    page = Page(report_of(table, tmp_path))
    assert len(page["Verdict"].rows) == 31
    assert page["Verdict"].rows[0][0] == "SIM-LOW"
    assert "The worst 5 are shown in detail" in page["Verdict"].text
    assert page.titles.count("Every backtest") == 5
    monkeypatch.setattr(opening, "MOST_IN_OVERVIEW", 20)
    verdict = Page(report_of(table, tmp_path))["Verdict"]
    assert len(verdict.rows) == 20
    assert "The table has the worst 20" in verdict.text


@pytest.mark.parametrize("bars", [1, 2, 40, 250])
def test_a_few_bars_with_no_breach(tmp_path, bars):
    table = forecasts(bars).with_columns(pl.lit(0.0).alias("return"))
    page = Page(report_of(table, tmp_path))
    assert "never breached" in page["Worst breaches"].text
    assert page["Verdict"].row("99%")[1].startswith("0 / ")


def test_what_needs_es_pit_or_times_is_shown_as_not_given(tmp_path):
    page = Page(report_of(forecasts().select("return", "var_99"), tmp_path))
    tests = page["Every backtest"]
    assert tests.row("ES: McNeil") == tests.row("Loss: FZ0") == ["ES not given"]
    assert tests.row("PIT: Anderson") == ["PIT not given"]
    assert "not given" in page["Tail of losses"].text
    assert "no times" in page["By year"].text
    assert page["Worst breaches"].rows[0][0].startswith("line ")


def test_each_series_is_shown_in_its_own_unit(tmp_path):
    plain = forecasts(flaw="low")
    book = plain.with_columns(pl.col("return", "var_99", "es_99") * 1e6, symbol=pl.lit("BOOK"))
    page = Page(report_of(pl.concat([plain, book]), tmp_path))
    assert {"P&L against VaR and ES", "Returns against VaR and ES"} <= set(page.titles)
    loss = -book.sort(pl.col("return") / pl.col("var_99"))["return"][0]
    assert page["Worst breaches"].rows[0][1] == f"−{loss:,.0f}"


def test_a_limit_on_the_bars_tested_is_stated_beside_the_verdict(tmp_path, monkeypatch):
    monkeypatch.setattr(scored, "MOST_TESTED", 400)
    verdict = Page(report_of(forecasts(), tmp_path))["Verdict"]
    assert "Only the latest 400 forecasts" in verdict.text
    assert verdict.row("99%")[1].endswith("/ 10.0")
