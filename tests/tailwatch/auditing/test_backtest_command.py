import json

import numpy as np
import polars as pl
import pytest
from polars import col

from monitor.errors import InputError
from tailwatch.auditing.headings import parse_heading
from tailwatch.auditing.levels import parse_levels
from tests.command import refusal, tailwatch
from tests.simulated import market_ticks, write_csv
from tests.tailwatch.report.pages import Page, audited, forecasts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TABLE = forecasts(flaw="low")
BREACHES = (TABLE["return"] < -TABLE["var_99"]).sum()
PINBALL = (TABLE["return"] + TABLE["var_99"]) * (0.01 - (TABLE["return"] < -TABLE["var_99"]))
SIZES = "return", "var_99", "es_99"


def changed(*changes, drop=(), **names):
    return TABLE.with_columns(*changes).drop(drop).rename(names)


def figures(summary):
    [series] = summary["series"]
    [result] = series["levels"]
    tests = result["tests"] | (series["pit"]["tests"] if series["pit"] else {})
    return {name: test["statistic"] for name, test in tests.items()} | result["losses"]


def test_a_replays_forecasts_backtest_to_its_own_figures(tmp_path):
    ticks, out, report = (tmp_path / name for name in ("ticks.csv", "out.csv", "report.html"))
    write_csv(market_ticks(12_000), ticks)
    replayed = json.loads(tailwatch("replay", ticks, "--bar=1s", "--out", out, "--json").stdout)
    tested = json.loads(tailwatch("backtest", out, "--json", "--report", report).stdout)
    assert tested["notes"] == []
    assert len(tested["series"]) == 3
    for own, other in zip(replayed["series"], tested["series"], strict=True):
        assert all(own[key] == other[key] for key in ("symbol", "forecasts", "levels", "pit"))
    assert len(Page(report.read_bytes())["Verdict"].rows) == 3


def test_the_terminal_says_what_was_assumed_and_what_is_not_given():
    table = changed(-col("var_99"), drop=["es_99", "pit"], var_99="VaR")
    text = tailwatch("backtest", "-", input=table.write_csv()).stdout
    assert text.index("99% is assumed") < text.index("flipped") < text.index("Verdict: too many")
    assert ["ES:", "McNeil-Frey", "not", "given"] in map(str.split, text.splitlines())
    assert "PIT: not given" in text


def test_json_is_utf8_in_any_locale():
    table = changed(pl.lit("Öl").alias("symbol"))
    ascii_only = {"PYTHONIOENCODING": "ascii"}
    done = tailwatch(
        "backtest", "-", "--json", input=table.write_csv(), env=ascii_only, encoding="utf-8"
    )
    assert json.loads(done.stdout)["series"][0]["symbol"] == "Öl"


def test_the_report_cannot_overwrite_the_input(tmp_path):
    TABLE.write_csv(path := tmp_path / "var.csv")
    assert "would be overwritten" in refusal("backtest", path, "--report", path)


def test_a_plain_file_needs_no_note(tmp_path):
    summary = audited(TABLE, tmp_path).summary
    assert summary["notes"] == summary["skipped"] == []
    assert summary["series"][0]["levels"][0]["breaches"] == BREACHES
    assert figures(summary)["pinball"] == pytest.approx(PINBALL.mean())


@pytest.mark.parametrize(
    ("table", "options", "note"),
    [
        (TABLE.reverse(), {}, "newest first"),
        (TABLE.sample(fraction=1, shuffle=True, seed=1), {}, "out of order"),
        (changed(drop="time"), {}, "no times"),
        (changed(-col("var_99", "es_99")), {}, "sign of 'var_99', 'es_99' was flipped"),
        (changed(-col("es_99")), {}, "sign of 'es_99' was flipped"),
        (changed(col("var_99", "es_99") * 100), {}, "too large for 'return': one is in percent"),
        (changed(col("var_99") * -100), {}, "too small for 'var_99'"),
        (changed(col("es_99") * 100), {}, "too large for 'var_99': one is in percent"),
        (changed(col("return") * 100), {}, "too small for 'return': one is in percent"),
        (changed(col(SIZES) * 100), {}, "read as percent"),
        (changed(col("pit") * 100), {}, "'pit' is in percent"),
        (changed((col("var_99") * 100).cast(pl.String) + "%"), {}, "'es_99' is about"),
        (changed((col(SIZES) * 100).cast(pl.String) + "%"), {}, None),
        (changed(col("return") * 100, **{"return": "Return (%)"}), {}, "'var_99' is about"),
        (changed(col("var_99", "es_99") * 1e6), {"var_scale": 1e-6}, None),
        (changed(-col("return"), **{"return": "Loss"}), {}, "'Loss' holds losses (by its name)"),
        (changed(-col("return")), {"losses": True}, None),
        (changed(-col("pit") + 1), {"losses": False}, "'pit' rises with the loss"),
        (
            changed(-col("return"), col("return").cum_sum().exp().alias("close")),
            {},
            "rises when 'close' falls",
        ),
        (
            changed(-col("return"), (col("return") < -col("var_99")).cast(int).alias("exception")),
            {},
            "positive wherever 'exception' is 1",
        ),
        (changed(var_99="VaR", es_99="CVaR"), {}, "99% is assumed"),
        (changed(var_99="VaR", es_99="CVaR"), {"levels": [0.99]}, None),
        (changed(pl.lit(0.01).alias("alpha"), var_99="VaR"), {}, None),
        (changed((col("var_99") / 2).alias("var_95")), {"levels": [0.99]}, None),
        (
            changed(var_99="a", es_99="b", pit="u", **{"return": "ES future"}),
            {"returns": "ES future", "var": ["a"], "es": ["B"], "pit": "6", "levels": [0.99]},
            None,
        ),
    ],
)
def test_another_convention_gives_the_same_figures_and_is_named(tmp_path, table, options, note):
    summary = audited(table, tmp_path, **options).summary
    assert figures(summary) == pytest.approx(figures(audited(TABLE, tmp_path).summary), rel=1e-4)
    assert note in " ".join(summary["notes"]) if note else not summary["notes"]


def test_small_returns_in_percent_are_what_is_rescaled(tmp_path):
    table = changed(col("return"), col("var_99", "es_99") / 100)
    pinball = figures(audited(table, tmp_path).summary)["pinball"]
    assert pinball == pytest.approx(PINBALL.mean() / 100)


def test_a_loss_equal_to_var_is_no_breach_after_rescaling(tmp_path):
    steps = np.arange(101, 400)
    table = pl.DataFrame({"return": -steps / 10_000, "var_99": steps / 100})
    assert audited(table, tmp_path).summary["series"][0]["levels"][0]["breaches"] == 0


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        (changed(col(SIZES) * 1e6, **{"return": "Profit/Loss"}), "money"),
        (changed(col("return").cum_sum().exp(), **{"return": "Close"}), "return"),
    ],
)
def test_money_or_prices_may_stand_for_returns(tmp_path, table, unit):
    [series] = audited(table, tmp_path).summary["series"]
    assert (series["unit"], series["levels"][0]["breaches"]) == (unit, BREACHES)


@pytest.mark.parametrize(("scale", "tested"), [(1, "return"), (1e6, "P&L")])
def test_of_a_return_and_a_pnl_the_one_in_the_vars_unit_is_tested(tmp_path, scale, tested):
    pnl = col("return") * 1e6 if tested == "P&L" else col("return").reverse() * 1e6
    returns = col("return") if tested == "return" else col("return").reverse()
    summary = audited(
        changed(pnl.alias("P&L"), returns, col("var_99", "es_99") * scale), tmp_path
    ).summary
    assert summary["series"][0]["levels"][0]["breaches"] == BREACHES
    assert summary["notes"][0].startswith(f"Tested {tested!r}")


def test_a_var_that_has_seen_its_return_is_noticed_and_can_be_moved(tmp_path):
    var = 2.33 * (col("return") ** 2).ewm_mean(alpha=0.06).sqrt()
    table = changed(var.alias("var_99"), drop=["es_99", "pit"])
    assert "pass --for-next-row" in audited(table, tmp_path).summary["notes"][0]
    moved = audited(table, tmp_path, for_next_row=True).summary
    breaches = (table["return"] < -table["var_99"].shift()).sum()
    assert moved["series"][0]["levels"][0]["breaches"] == breaches
    assert moved["notes"] == ["Tested against the next row: 'var_99'."]
    assert figures(audited(table.rename({"var_99": "next_var_99"}), tmp_path).summary) == figures(
        moved
    )


def in_row(row, name, value):
    return pl.when(pl.int_range(pl.len()) == row).then(value).otherwise(name).alias(name)


@pytest.mark.parametrize(
    ("table", "note"),
    [
        (changed(in_row(5, "es_99", 1e-4)), "under 'var_99' in 1 of 1,000 rows, first on line 7"),
        (changed(in_row(5, "es_99", None)), "'es_99' has no number in 1 of 1,000 rows"),
        (changed(in_row(5, "var_99", -0.01)), "'var_99' has both signs"),
        (changed(col("var_99", "es_99") * 16), "another horizon"),
        (changed((col("var_99") * 2).alias("var_95")), "'var_99' is under 'var_95'"),
        (changed(es_99="es_97.5"), "for want of a VaR at its level: 'es_97.5'"),
        (changed(col("return").abs(), drop="pit"), "never shows a loss"),
        (changed(in_row(5, "symbol", pl.lit("sim"))), "SIM and sim are kept as two symbols"),
        (pl.concat([TABLE, TABLE[-1]]), "repeat a time of their series: 1, as on line 1002"),
    ],
)
def test_a_doubt_is_named(tmp_path, table, note):
    assert note in " ".join(audited(table, tmp_path).summary["notes"])


def test_rows_without_a_figure_are_counted(tmp_path):
    table = changed(in_row(0, "var_99", None), in_row(3, "return", float("inf")))
    table = table.with_columns(in_row(7, "symbol", pl.lit("\x1b[2J")))
    summary = audited(table, tmp_path).summary
    assert [(one.reason, one.lines) for one in summary["skipped"]] == [
        ("no usable symbol", (9,)),
        ("no number for VaR", (2,)),
        ("no number for the return", (5,)),
    ]
    assert summary["series"][0]["forecasts"] == 997


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (changed(drop="var_99"), {}, "no VaR column among 'time', .*; pass --var"),
        (changed(drop="return"), {}, "pass --return-column"),
        (TABLE, {"var": ["risk"]}, "no column 'risk'"),
        (TABLE, {"levels": [0.95]}, "no VaR at 95%"),
        (TABLE, {"var": ["var_99"], "levels": [0.99, 0.95]}, "one --level for each --var"),
        (TABLE, {"returns": "return", "pnl": "return"}, "only one of"),
        (TABLE, {"var_scale": 0.0}, "not a positive number"),
        (changed(col("var_99").alias("GARCH VaR 1%")), {}, "same level; choose with --var"),
        (changed(col("var_99").alias("var_b"), var_99="var_a"), {}, "level of 'var_a', 'var_b'"),
        (changed(col("return").alias("log_return")), {}, "choose with --return-column"),
        (changed(col("return").alias("P&L")), {}, "choose with --return-column or --pnl-column"),
        (
            changed(in_row(5, "return", pl.lit("-1.2K"))),
            {},
            "line 7: '-1.2K' in 'return' is no plain",
        ),
        (
            pl.concat(changed(pl.lit(desk).alias("Desk")) for desk in "XY"),
            {},
            "--symbol-column 'Desk'",
        ),
        (changed(col("pit").alias("level"), var_99="var"), {}, "'level' varies"),
        (changed(col("var_99") * 1e6), {}, "too large for 'return'.*--var-scale"),
        (changed(col("return") * 1e6, col("var_99") * 1e4), {}, "--var-scale"),
        (changed(-col("return")), {}, "pass --losses"),
        (changed(in_row(5, "pit", 1.5)), {}, "'pit' on line 7 is not a probability"),
        (changed(pl.lit("n/a").alias("var_99")), {}, "no number for VaR; there is nothing to test"),
        (changed(col("return").cast(pl.String).str.replace("^-", "loss ")), {}, "no plain number"),
        (changed(in_row(5, "symbol", pl.lit("\ufffd"))), {}, "line 7: .*--encoding"),
        (changed(pl.lit(" ").alias("symbol")), {}, "--symbol-column none"),
        (TABLE[:0], {}, "no rows"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_the_remedy(tmp_path, table, options, message):
    with pytest.raises(InputError, match=message):
        audited(table, tmp_path, **options)


@pytest.mark.parametrize(
    ("role", "level", "names"),
    [
        (
            "var",
            0.99,
            ["var_99", "VaR 1%", "VaR99", "var_0.01", "var_01", "va_r_99", "1-day VaR (99%)"],
        ),
        ("var", 0.99, ["Value-at-Risk 99 %", "dailyVaR99", "var_99_250", "P&L VaR 0,99"]),
        ("var", 0.975, ["var_97.5", "VaR 2,5%", "var975", "var_97_5", "var_025", "var_97p5"]),
        ("var", 0.95, ["VaR t-1 95%", "VaR 1 week 95%", "VaR 1 jour 95%", "Model 1 VaR 95"]),
        ("var", 0.95, ["EWMA 0.94 VaR 95%", "VaR(1,95%)", "VaR(10,95%)"]),
        ("var", 0.9995, ["VaR 99,95%"]),
        ("var", None, ["EWMA 0.94 VaR 95"]),
        ("var", 0.999, ["VaR 0.1%", "var_999", "VaR 99.9"]),
        ("var", None, ["VaR", "var_1d", "var_250", "VaR 5 days", "var_10"]),
        ("es", 0.95, ["CVaR 5%", "Conditional Value at Risk 95", "ExpectedShortfall95", "ETL_95"]),
        ("return", None, ["Return", "log_returns", "LogRet", "Rendite", "Rate of return"]),
        ("pnl", None, ["P&L", "PnL", "Hypothetical P/L", "Profit and loss", "Pérdida"]),
        ("breach", 0.99, ["VaR 99 breach"]),
        ("other", None, ["VaR limit", "cumulative return", "variance"]),
    ],
)
def test_usual_names(role, level, names):
    assert {name: parse_heading(name)[1:3] for name in names} == dict.fromkeys(names, (role, level))


def test_levels_as_people_type_them():
    assert parse_levels(["0.99, 97.5", "5%", ".001"]) == [0.99, 0.975, 0.95, 0.999]
    for wrong in "high", "100", "0":
        with pytest.raises(InputError, match="not a level"):
            parse_levels([wrong])


@pytest.mark.parametrize(
    ("cells", "scale", "unit"),
    [("money", 1, "money"), ("return", 1e4, "return"), ("EUR", 1e6, "money"), (None, 1, "return")],
)
def test_a_stated_unit_beats_a_guess_from_the_sizes(tmp_path, cells, scale, unit):
    book = changed(col(SIZES) * scale, pl.lit("BOOK").alias("symbol"))
    stated = book.with_columns(unit=pl.lit(cells, pl.String))
    table = pl.concat([TABLE.with_columns(unit=pl.lit("return")), stated]).sort("time")
    summary = audited(table, tmp_path).summary
    assert [one["unit"] for one in summary["series"]] == [unit, "return"]
    assert bool(summary["notes"]) == (cells == "EUR")
