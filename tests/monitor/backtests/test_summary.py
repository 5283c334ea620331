import io
import json
import re
import tracemalloc
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from rich.console import Console

from monitor.backtests.suite import backtest_level, backtest_pit
from monitor.errors import TailwatchError
from monitor.pipeline.pipeline import Pipeline
from monitor.settings import EngineSettings
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks
from monitor.times import DAY, SECOND
from tailwatch import backtests
from tailwatch.display.backtest import backtest_summary
from tailwatch.replaying import spool, words
from tailwatch.replaying.run import forecast_frame, outputs_of, results_in_step
from tailwatch.replaying.summary import Scorecard
from tailwatch.settings.loading import settings_from_arguments
from tests.monitor.backtests.forecasts import with_breaches
from tests.simulated import START, bar_ticks, collect, garch_returns, market_ticks, prices_of

SPREAD = range(10, 1000, 97)
PAIRED = [day + next_day for day in range(50, 1000, 200) for next_day in (0, 1)]


def scored(batches, bar):
    pipeline = Pipeline(EngineSettings(bar))
    scorecard = Scorecard(pipeline)
    outputs = list(outputs_of(pipeline, batches))
    for output in outputs:
        scorecard.add(output)
    return scorecard.summary(), collect(outputs)[0]


def level_with(days, bars=1000, es=2.0, level=0.99):
    returns, var = with_breaches(bars, days)
    returns *= np.random.default_rng(1).uniform(0.9, 1.1, bars)
    return backtest_level(returns < -var, returns, var, es * var, var, level)


def text_of(*levels_by_symbol):
    common = {"forecasts": 1000, "pit": backtest_pit(np.linspace(0, 1, 1000))}
    common["model"] = {"weights": {"ssa": 0.25, "garch": 0.75}}
    series = [
        {"symbol": f"SIM-{number}", "levels": levels, **common}
        for number, levels in enumerate(levels_by_symbol)
    ]
    return printed({"series": series, "alerts": {}})


def printed(summary):
    console = Console(file=io.StringIO(), width=1000, markup=False)
    for item in backtest_summary(summary):
        console.print(item)
    text = console.file.getvalue()
    assert max(map(len, text.splitlines())) <= 80
    return text


def test_the_summary_equals_the_functions_on_the_table_in_any_batches():
    ticks = market_ticks(12_000)
    summary, table = scored([ticks], SECOND)
    assert summary == scored([ticks[at : at + 700] for at in range(0, 12_000, 700)], SECOND)[0]
    assert len(summary["series"]) == 3
    for one in summary["series"]:
        rows = table.filter(symbol=one["symbol"])
        result = one["levels"][2]
        returns = rows["return"]
        var = rows["var_95"]
        es = rows["es_95"]
        expected = {
            "kupiec": backtests.kupiec(returns, var, 0.95),
            "binomial": backtests.binomial(returns, var, 0.95),
            "time_until_first_failure": backtests.time_until_first_failure(returns, var, 0.95),
            "independence": backtests.independence(returns, var),
            "conditional_coverage": backtests.conditional_coverage(returns, var, 0.95),
            "duration": backtests.duration(returns, var),
            "dynamic_quantile": backtests.dynamic_quantile(returns, var, 0.95),
            "breach_autocorrelation": backtests.breach_autocorrelation(returns, var),
            "acerbi_szekely": backtests.acerbi_szekely(returns, var, es, 0.95),
            "mcneil_frey": backtests.mcneil_frey(returns, var, es, sigma=rows["sigma"]),
            "kolmogorov_smirnov": backtests.kolmogorov_smirnov(rows["pit"]),
            "anderson_darling": backtests.anderson_darling(rows["pit"]),
        }
        tests = result["tests"] | one["pit"]["tests"]
        assert {name: test["p_value"] for name, test in tests.items()} == pytest.approx(
            {name: test.p_value for name, test in expected.items()}, rel=1e-4
        )
        losses = (
            backtests.pinball_loss(returns, var, 0.95),
            backtests.fz0_loss(returns, var, es, 0.95),
        )
        assert tuple(result["losses"].values()) == pytest.approx(losses)
        assert one["pit"]["d32"] == backtests.pit_distance(rows["pit"], power=32)
        latest = result["latest"]
        assert (latest["breaches"], latest["light"]) == rows["breaches_95", "light_95"].row(-1)


def test_spooling_to_a_file_changes_no_figure(monkeypatch):
    ticks = market_ticks(12_000)
    in_memory, _ = scored([ticks], SECOND)
    monkeypatch.setattr(spool, "BUFFER_BYTES", 10_000)
    assert scored([ticks[at : at + 300] for at in range(0, 12_000, 300)], SECOND)[0] == in_memory


def test_one_long_string_is_written_out_alone_and_read_back_whole(monkeypatch):
    monkeypatch.setattr(spool, "BUFFER_BYTES", 2**19)
    random = np.random.default_rng(1)
    keys = random.choice(3, 400, p=[0.9, 0.05, 0.05]).tolist()
    given = [(key, random.bytes(5000)) for key in keys]
    kept = spool.Spool()
    for key, data in given:
        kept.append(key, data)
    for key in range(3):
        expected = b"".join(data for one, data in given if one == key)
        assert b"".join(reversed(list(kept.newest_first(key)))) == expected


def test_a_temporary_folder_that_cannot_be_written_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(spool, "BUFFER_BYTES", 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    with pytest.raises(TailwatchError, match="set TMPDIR"):
        spool.Spool().append(0, b"a bar")


def test_a_long_series_is_counted_whole_and_tested_on_its_latest_bars(monkeypatch):
    monkeypatch.setattr(spool, "BUFFER_BYTES", 10_000)
    monkeypatch.setattr("tailwatch.replaying.scored.MOST_TESTED", 700)
    ticks = bar_ticks(prices_of(garch_returns(3000)))
    summary, table = scored([ticks[at : at + 300] for at in range(0, 3001, 300)], DAY)
    [series], returns, var = summary["series"], table["return"], table["var_95"]
    result = series["levels"][2]
    assert (series["forecasts"], series["tested"]) == (2800, 700)
    assert (result["breaches"], result["expected"]) == ((returns < -var).sum(), 140)
    assert result["tests"]["kupiec"] == vars(backtests.kupiec(returns, var, 0.95))
    assert result["tests"]["duration"] == vars(backtests.duration(returns[-700:], var[-700:]))
    assert "Only the latest 700 forecasts" in next(words.limits([series]))


def test_memory_does_not_grow_with_the_bars(monkeypatch):
    monkeypatch.setattr(spool, "BUFFER_BYTES", 100_000)
    monkeypatch.setattr("tailwatch.replaying.scored.MOST_TESTED", 2000)
    pipeline = Pipeline(EngineSettings(DAY))
    output = pipeline.process([bar_ticks(prices_of(garch_returns(1200)))])
    scorecard = Scorecard(pipeline)
    tracemalloc.start()
    try:
        for _ in range(300):
            scorecard.add(output)
        [series] = scorecard.summary()["series"]
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert series["forecasts"] == 300 * 999
    assert peak < 10 * series["forecasts"]


def test_models_are_compared_on_the_bars_that_all_of_them_forecast():
    pipelines = [Pipeline(EngineSettings(DAY, name)) for name in ("ensemble", "historical")]
    steps = list(results_in_step(pipelines, [bar_ticks(prices_of(garch_returns(3000)))]))
    late = steps[0][1].rows.copy()
    late["pit"][:500] = np.nan
    steps[0][1] = replace(steps[0][1], rows=late)
    scorecard = Scorecard(*pipelines)
    for outputs in steps:
        scorecard.add(*outputs)
    summary = scorecard.summary()
    (first, other) = (collect(one)[0][500:] for one in zip(*steps, strict=True))
    [series] = summary["series"]
    result = series["rivals"][0]["levels"][2]
    returns = first["return"]
    assert series["forecasts"] == len(first)
    assert series["levels"][2]["breaches"] == (returns < -first["var_95"]).sum()
    assert result["breaches"] == (returns < -other["var_95"]).sum()
    expected = backtests.diebold_mariano(returns, other["var_95"], first["var_95"], 0.95)
    assert result["diebold_mariano"]["pinball"] == pytest.approx(vars(expected), rel=1e-3)
    assert expected.difference > 0
    assert "historical is worse than ensemble at 99%, 97.5%, 95%" in summary["comparison"][0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("prices", [[1, 2], [1] * 600, [1] * 500 + [0.5] * 5, [1, 2] * 126])
def test_degenerate_prices_give_strict_json(prices):
    summary, _ = scored([bar_ticks(prices)], DAY)
    assert json.loads(json.dumps(summary, allow_nan=False))["series"][0]["bars"] == len(prices)


@pytest.mark.parametrize(
    ("case", "verdict", "sentence"),
    [
        ({"days": SPREAD}, "pass", "passes"),
        ({"days": range(10, 1000, 30)}, "too many", "too many breaches (risk is understated)"),
        ({"days": []}, "too few", "too few breaches (risk is overstated)"),
        ({"days": PAIRED}, "clustered", "breaches in clusters"),
        ({"days": SPREAD, "es": 1.5}, "ES too low", "breaches larger than ES"),
        ({"days": range(5, 1000, 10), "level": 0.9}, "too even", "breaches too evenly spaced"),
        ({"days": [], "bars": 100}, "too short", "not enough data"),
        ({"days": [1], "bars": 1}, "too many", "too many breaches"),
    ],
)
def test_the_verdict_comes_first_and_says_what_is_wrong(case, verdict, sentence):
    result = level_with(**case)
    assert result["verdict"] == verdict
    assert text_of([result]).strip().startswith(f"Verdict: {sentence}")


def test_one_symbol_is_shown_in_detail():
    text = text_of([level_with(SPREAD, es=1.5, level=level) for level in (0.99, 0.975, 0.95)])
    assert "dynamic quantile" in text
    assert "Weights: ssa 25%, garch 75%." in text


def test_many_symbols_get_one_table_with_the_worst_on_top():
    text = text_of(*[[level_with(SPREAD)]] * 99, [level_with(range(10, 1000, 30))])
    assert "99 of 100 backtests pass; too many breaches" in text
    assert text.index("SIM-99") < text.index("SIM-0")
    assert "worst 40 of 100" in text
    assert "dynamic quantile" not in text


@pytest.fixture(scope="module")
def hourly():
    """Two symbols over 400 days, and a portfolio of them."""
    hour = 3600 * SECOND
    ticks = Ticks.of(
        (symbol, START + n * hour, price, PRICE)
        for n, prices in enumerate(
            zip(*(prices_of(garch_returns(9600, seed) / 5) for seed in (1, 2)), strict=True)
        )
        for symbol, price in zip(("SIM-A", "SIM-B"), prices, strict=True)
    )
    portfolios = {"both": {"positions": {"SIM-A": 100, "SIM-B": -50}}}
    settings = settings_from_arguments(
        bar="1h", model="riskmetrics", sides="both", portfolios=portfolios
    )
    pipeline = Pipeline(settings.engine())
    scorecard = Scorecard(pipeline)
    outputs = list(outputs_of(pipeline, [ticks[:7000], ticks[7000:]]))
    for output in outputs:
        scorecard.add(output)
    days = pl.concat(forecast_frame(output.days()) for output in outputs)
    return scorecard.summary(), collect(outputs)[0], days


@pytest.mark.parametrize(("prefix", "sign"), [("", 1), ("short_", -1)])
def test_days_and_the_short_side_are_backtested_as_their_tables_are(hourly, prefix, sign):
    summary, bars, days = hourly
    assert ["short" in one for one in summary["series"]] == [True, True, False]
    for one in summary["series"][: 2 if prefix else 3]:
        side = one["short"] if prefix else one
        own_bars, own_days = (table.filter(symbol=one["symbol"]) for table in (bars, days))
        for found, rows in (side, own_bars), (side["days"], own_days):
            returns = sign * rows["return"]
            var = rows[f"{prefix}var_95"]
            assert found["forecasts"] == rows[f"{prefix}pit"].count() > 100
            assert found["levels"][2]["breaches"] == (returns < -var).sum()
            assert found["levels"][2]["tests"]["kupiec"] == vars(
                backtests.kupiec(returns, var, 0.95)
            )
        assert side["days"]["count"] == len(own_days)
        assert side["days"]["standing"]["var"] == pytest.approx(own_bars[f"{prefix}day_var_99"][-1])
        latest = own_days.drop_nulls("pit")[-250:]
        assert [over["count"] for over in side["days"]["exceptions"]] == [
            (sign * latest["return"] < -latest[f"{prefix}var_{label}"]).sum()
            for label in ("99", "97.5")
        ]


def test_the_text_has_a_row_of_days_for_each_series_and_side(hourly):
    summary, *_ = hourly
    text = printed(summary)
    assert {"Short side", "Days", "Days, short side"} <= set(re.findall("^(.*?):", text, re.M))
    rows = text.split("One-day VaR 99%")[1].splitlines()[2:7]
    names = [row.split()[0] for row in rows]
    assert names == ["SIM-A", "short", "SIM-B", "short", "both"]


def test_daily_bars_get_no_second_verdict_and_longer_bars_have_no_days():
    ticks = bar_ticks(prices_of(garch_returns(600)))
    summary, table = scored([ticks], DAY)
    assert summary["series"][0]["days"]["standing"]["var"] == table["next_var_99"][-1]
    assert printed(summary).count("Verdict") == 2  # The sentence, and the bars' column.
    assert "days" not in scored([ticks], 2 * DAY)[0]["series"][0]
