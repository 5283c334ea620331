import gzip
import json
import re
from importlib.metadata import version

import polars as pl
import pytest

import tailwatch as api
from monitor.times import DAY
from tests.command import json_lines, refusal, tailwatch
from tests.simulated import bar_ticks, garch_returns, prices_of, write_csv
from tests.tailwatch.report.pages import Page

FIXED_COLUMNS = "time,symbol,price,return,sigma,pit,var_99,es_99,var_97.5,es_97.5,var_95,es_95,"


@pytest.fixture
def prices(tmp_path):
    return write_csv(bar_ticks(prices_of(garch_returns(900)), "[red]SIM"), tmp_path / "prices.csv")


def test_files_and_summary_agree_with_each_other_and_with_the_api(prices, tmp_path):
    out, alerts = tmp_path / "out.csv", tmp_path / "alerts.jsonl"
    summary = json.loads(
        tailwatch("replay", prices, "--out", out, "--alerts", alerts, "--json").stdout
    )
    assert out.read_text().startswith(FIXED_COLUMNS)
    table = api.replay(prices)
    assert pl.read_csv(out, schema=table.schema).equals(table)
    [series] = summary["series"]
    assert (summary["bar"], series["bars"], series["forecasts"]) == (
        "1d",
        901,
        table["pit"].count(),
    )
    breaches = {result["level"]: result["breaches"] for result in series["levels"]}
    assert breaches[0.99] == (table["return"] < -table["var_99"]).sum()
    kinds = [alert["kind"] for alert in json_lines(alerts.read_text())]
    assert kinds.count("breach") == summary["alerts"]["breach"] == breaches[0.95]


def test_the_summary_says_which_bar_and_keeps_a_symbol_as_text(prices):
    text = tailwatch("replay", prices, "--levels", "0.9").stdout
    assert "bars of 1d" in text
    assert any(line.split()[:2] == ["[red]SIM", "90%"] for line in text.splitlines())


def test_gzipped_quotes_with_a_bad_row_and_a_formula_for_a_symbol(tmp_path):
    rows = [
        "time,symbol,bid,ask",
        "2024-01-02T10:00:01.5Z,=1+1,1,2",
        "2024-01-02T10:00:02Z,=1+1,x,2",
    ]
    path = tmp_path / "quotes.csv.gz"
    path.write_bytes(gzip.compress("\n".join(rows).encode()))
    done = tailwatch("replay", path, "--bar", "500ms", "--out", "-")
    assert done.stdout.splitlines()[1].startswith("2024-01-02T10:00:01.500Z,'=1+1,1.5,,")
    assert "skipped 1 row (line 3)" in done.stderr


def test_a_short_file_says_why_it_has_no_forecast(tmp_path):
    path = write_csv(bar_ticks([1, 2, 3]), tmp_path / "short.csv")
    report = tmp_path / "report.html"
    assert "warm-up: SIM" in tailwatch("replay", path, "--report", report).stdout
    verdict = Page(report.read_bytes())["Verdict"].text
    assert "No verdict" in verdict
    assert "warm-up: SIM" in verdict


def test_models_are_compared_and_the_files_are_the_firsts(prices, tmp_path):
    other = write_csv(bar_ticks(prices_of(garch_returns(900, 2)), "SIM-B"), tmp_path / "other.csv")
    out, report = tmp_path / "out.csv", tmp_path / "report.html"
    models = "--model", "riskmetrics", "--model", "ensemble"
    done = tailwatch("replay", prices, other, *models, "--out", out, "--report", report)
    assert "written for the first model, riskmetrics" in done.stderr
    first, rival = (api.replay([prices, other], model=name) for name in models[1::2])
    assert pl.read_csv(out, schema=first.schema).equals(first)
    margin = pl.col("return") + pl.col("var_99")
    pinball = pl.max_horizontal(0.01 * margin, -0.99 * margin).mean()
    loss, rival_loss = (one.filter(symbol="SIM-B").select(pinball).item() for one in (first, rival))
    assert f"{rival_loss / loss - 1:+.1%}" in done.stdout
    page = Page(report.read_bytes())
    assert "By pinball loss" in page["Verdict"].text
    assert [row[1] for row in page["Models over all series"].rows] == [*models[1::2]] * 3
    assert f"{rival_loss / loss - 1:+.1%}" in report.read_text()
    assert "riskmetrics, compared with ensemble" in page["Settings and version"].text
    assert f"Tailwatch {version('tailwatch')}" in page["Settings and version"].text


def test_without_a_report_nothing_of_it_is_loaded(prices):
    imported = tailwatch("replay", prices, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "tailwatch.replaying.summary" in imported
    assert not re.search(r"\| +(jinja2|plotly|tailwatch\.(report|dashboard))", imported)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--bar", "soon"], "--bar: 'soon' is not a duration"),
        (["--bar", "0s"], "between 1ms and 366d"),
        (["--model", "crystal"], "choose from ensemble"),
        (["--levels", "99"], "level 99 is not a confidence"),
        (["--out", "nowhere/out.csv"], "cannot write nowhere/out.csv"),
        (["--out", "prices.csv"], "would be overwritten"),
        (["--days", "prices.csv"], "would be overwritten"),
        (["--days", "-", "--out", "-"], "named twice"),
        (["--report", "prices.csv"], "would be overwritten"),
        (["--model=garch", "--model=ssa", "--load-state=warm"], "pass one --model"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_wrong_input_is_one_line_and_loses_nothing(prices, flags, message):
    before = prices.read_bytes()
    assert message in refusal("replay", prices, *flags, cwd=prices.parent)
    assert prices.read_bytes() == before


def test_an_earlier_output_survives_a_failure_and_gz_means_gzip(prices, tmp_path):
    out = tmp_path / "out.csv.gz"
    tailwatch("replay", prices, "--out", out)
    refusal("replay", prices, "--out", out, "--alerts", tmp_path / "nowhere" / "alerts")
    assert len(gzip.decompress(out.read_bytes()).splitlines()) == 902
    assert {path.name for path in tmp_path.iterdir()} == {"prices.csv", "out.csv.gz"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A replay's summary and files, of 300 days of hourly bars on both sides."""
    folder = tmp_path_factory.mktemp("written")
    ticks = bar_ticks(prices_of(garch_returns(7200) / 5), "=SIM", DAY // 24)
    write_csv(ticks, folder / "prices.csv")
    flags = "--model=riskmetrics", "--sides=both", "--out=out.csv", "--days=days.csv", "--json"
    [series] = json.loads(tailwatch("replay", "prices.csv", *flags, cwd=folder).stdout)["series"]
    return folder, series


def test_the_days_file_has_each_days_return_and_equals_the_api(written):
    folder, _ = written
    table = api.replay(folder / "prices.csv", model="riskmetrics", sides="both", rows="days")
    days = pl.read_csv(folder / "days.csv", schema=table.schema)
    assert set(days["symbol"]) == {"'=SIM"}
    assert days.drop("symbol").equals(table.drop("symbol"))
    closes = pl.read_csv(folder / "prices.csv")["price"][::24]
    assert days["return"][1:].to_list() == pytest.approx(closes.log().diff()[1:].to_list())


def test_without_a_finished_day_the_days_file_has_its_header(tmp_path):
    path = write_csv(bar_ticks([1, 2, 3], bar=7 * DAY), tmp_path / "weeks.csv")
    done = tailwatch("replay", path, "--model=riskmetrics", "--bar=7d", "--days", "-")
    [header] = done.stdout.splitlines()
    assert header.startswith("day,symbol,price,return,pit,var_99,es_99,")


def test_backtest_takes_the_right_columns_of_both_files(written):
    folder, series = written
    short = "--var=short_var_99", "--es=short_es_99", "--pit=short_pit", "--losses"
    cases = [
        (["out.csv"], series),
        (["days.csv"], series["days"]),
        (["out.csv", *short], series["short"]),
    ]
    for arguments, expected in cases:
        done = tailwatch("backtest", *arguments, "--json", cwd=folder)
        [found] = json.loads(done.stdout)["series"]
        assert found["pit"] == expected["pit"]
        assert found["levels"][0]["breaches"] == expected["levels"][0]["breaches"]
        assert found["levels"][0]["losses"] == pytest.approx(expected["levels"][0]["losses"])


def test_a_file_of_forecasts_replays_as_the_prices_that_it_came_from(written):
    folder, _ = written
    first, again = (
        api.replay(folder / name, model="riskmetrics") for name in ("prices.csv", "out.csv")
    )
    assert again["var_99"].equals(first["var_99"])


def test_a_portfolios_rows_lie_among_its_members_in_time(prices):
    portfolios = {"own": {"positions": {"[red]SIM": 1}}}
    table = api.replay(prices, model="riskmetrics", portfolios=portfolios)
    assert table["symbol"].n_unique() == 2
    assert table["time"].is_sorted()
