"""What a day is judged against, and what each bar says of its day."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from tests.monitor.days.market import assert_same, last_of_each_day, replayed, session_times, walk

TIMES = session_times("2022-01-01", "2024-06-30")


def with_crashes():
    prices = walk(TIMES)
    falls = np.random.default_rng(2).random(len(TIMES)) < 0.002
    return prices.mul(np.exp(-0.04 * falls.cumsum()), axis=0)


@pytest.fixture(scope="module")
def run():
    return replayed(with_crashes(), calendar="XNYS", sides="both")


def test_a_day_is_judged_against_the_figure_that_stood_at_the_close_before(run):
    for side in ("", "short_"):
        for figure in ("var", "es"):
            stood = run.bars[f"{side}day_{figure}_99"][run.days["time"]].shift().to_numpy()
            np.testing.assert_allclose(run.days[f"{side}{figure}_99"], stood, rtol=1e-12)
    assert run.days["var_99"][20:].notna().all()


def test_each_bar_has_the_return_since_the_last_close(run):
    prices = np.log(with_crashes())
    before = last_of_each_day(prices)["A"].shift()[prices.index.strftime("%Y-%m-%d")]
    assert_same(run.bars["day_return"][13:], (prices["A"] - before.to_numpy())[13:])


def test_the_first_day_counts_from_its_first_bar_and_is_not_judged(run):
    prices = with_crashes()["A"]
    assert run.bars["day_return"].iloc[12] == pytest.approx(
        np.log(prices.iloc[12] / prices.iloc[0])
    )
    assert run.days[["return", "pit", "actual"]].iloc[0].isna().all()


@pytest.mark.parametrize("level", ["99", "97.5"])
@pytest.mark.parametrize(("side", "sign"), [("", 1), ("short_", -1)])
def test_exceptions_are_counted_over_250_days_with_basels_light(run, level, side, sign):
    days = run.days.dropna(subset="pit")
    passed = sign * days["return"] < -days[f"{side}var_{level}"]
    counts = passed.rolling(250, min_periods=1).sum()
    window = np.minimum(np.arange(len(days)) + 1, 250)
    chance = np.where(counts, binom.cdf(counts, window, 1 - float(level) / 100), 0)
    lights = np.array(["green", "yellow", "red"])[np.searchsorted([0.95, 0.9999], chance)]
    assert_same(days[f"{side}exceptions_{level}"], counts)
    assert days[f"{side}window"].tolist() == window.tolist()
    assert days[f"{side}light_{level}"].tolist() == lights.tolist()
    assert side or counts.max() > 2


def test_the_count_is_at_basels_levels_whichever_are_forecast(run):
    other = replayed(with_crashes(), calendar="XNYS", levels=[0.99, 0.9]).days
    assert other["exceptions_97.5"].tolist() == run.days["exceptions_97.5"].tolist()


def test_a_day_is_never_safer_than_a_usual_bar(run):
    bars = run.bars.dropna(subset="next_var_99")
    assert (bars["day_var_99"] >= bars["next_var_99"] * (1 - 1e-12)).all()


def test_a_risky_night_does_not_make_the_days_var_jump_at_the_close():
    times = TIMES[:2600]
    nights = np.random.default_rng(4).normal(0, 0.02, len(times))
    nights[1:] *= np.diff(times.date) > pd.Timedelta(0)
    prices = walk(times, sigma=0.001).mul(np.exp(nights.cumsum()), axis=0)
    var = replayed(prices, calendar="XNYS", model="ensemble").bars["day_var_99"][1300:]
    assert (var / var.shift()).groupby(var.index.date).last().quantile(0.95) < 1.1


@pytest.mark.parametrize("cut", [250, 2600, 2605])
def test_no_figure_depends_on_later_ticks_or_on_the_batches(run, cut):
    prices = with_crashes()
    changed = pd.concat([prices[:cut], 0.8 * prices[cut : cut + 100]])
    parts = [changed[start : start + 97] for start in range(0, len(changed), 97)]
    other = replayed(*parts, calendar="XNYS", sides="both")
    pd.testing.assert_frame_equal(other.bars[:cut], run.bars[:cut], check_dtype=False)
    ended = other.days[other.days["time"] < TIMES[cut]]
    pd.testing.assert_frame_equal(ended, run.days[: len(ended)], check_dtype=False)
    assert other.days["var_99"].iloc[len(ended)] == run.days["var_99"].iloc[len(ended)]


def test_the_status_counts_the_open_bar_into_the_day():
    prices = walk(TIMES[:400])
    run = replayed(prices, calendar="XNYS", ending=())
    status = {name: column[0] for name, column in run.pipeline.series.status().items()}
    assert status["day"] == f"{TIMES[399]:%Y-%m-%d}"
    assert status["day_return"] == pytest.approx(
        np.log(prices["A"].iloc[-1] / run.days["price"].iloc[-1])
    )
    assert status["day_var_99"] == run.bars["day_var_99"].iloc[-1]
    assert status["day_window"] == run.days["window"].iloc[-1] > 0


def test_a_daily_bar_is_its_day():
    prices = walk(pd.bdate_range("2022-01-03", periods=400, tz="UTC"), sigma=0.01)
    bars, days, *_ = replayed(prices, bar="1d", sides="both")
    assert days["day"].tolist() == prices.index.strftime("%Y-%m-%d").tolist()
    for name in ("return", "pit", "var_99", "es_95", "short_var_99", "short_pit"):
        np.testing.assert_array_equal(days[name], bars[name])
    np.testing.assert_array_equal(bars["day_var_99"], bars["next_var_99"])
    np.testing.assert_array_equal(bars["day_return"], bars["return"])


def test_bars_longer_than_a_day_have_a_days_var_but_no_days():
    prices = walk(pd.date_range("2015-01-01", periods=300, freq="4D", tz="UTC"))
    bars, days, *_ = replayed(prices, bar="4d")
    assert days.empty
    assert bars["day_return"].isna().all()
    assert bars["day_var_99"].iloc[-1] == pytest.approx(bars["next_var_99"].iloc[-1] / 2)
