import copy
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tailwatch
from tests.simulated import garch_returns, market_ticks, write_csv


def test_every_public_name_exists():
    assert [
        getattr(tailwatch, name).__name__.split(".")[-1] for name in dir(tailwatch)
    ] == tailwatch.__all__


def test_a_monitor_fed_tick_by_tick_equals_the_replay(tmp_path):
    ticks, monitor = market_ticks(1500, ["SIM"]), tailwatch.Monitor(bar=timedelta(seconds=1))
    updates = [
        monitor.update("SIM", int(t), p) for t, p in zip(ticks.time, ticks.value, strict=True)
    ]
    rows = [row for update in [*updates, monitor.close_bars()] for row in update.forecasts]
    table = tailwatch.replay(write_csv(ticks, tmp_path / "ticks.csv"), bar="1s")
    assert [row | {"time": datetime.fromisoformat(row["time"])} for row in rows] == table.to_dicts()
    assert monitor.status()["SIM"]["var_99"] == rows[-1]["next_var_99"] > 0


@pytest.mark.parametrize(
    "time",
    [date(2026, 1, 5), datetime(2026, 1, 5, tzinfo=UTC), pd.Timestamp("2026-01-05"), "2026-01-05"],
)
def test_a_monitor_takes_any_kind_of_time(time):
    monitor = tailwatch.Monitor()
    monitor.update("A", time, bid=1, ask=3)
    status = monitor.status()["A"]
    assert (status["time"], status["price"]) == ("2026-01-05T00:00:00Z", 2)


def test_a_bad_tick_changes_nothing():
    monitor = tailwatch.Monitor()
    with pytest.raises(tailwatch.InputError, match="finite and positive"):
        monitor.update("A", "2026-01-05", float("nan"))
    assert monitor.status() == {}


def test_a_model_predicts_what_the_replay_of_its_returns_does():
    returns, model, predicted = garch_returns(400), tailwatch.Model(), []
    for index, value in enumerate(returns):
        predicted.append((forecast := model.predict_one()) and forecast.es[0.975])
        model = copy.deepcopy(model) if index == 300 else model
        model.learn_one(value)
    days = pd.date_range("2020-01-01", periods=400, freq="7D")
    table = tailwatch.replay(pd.DataFrame({"return": returns}, index=days), bar="7d")
    assert predicted == table["es_97.5"].to_list()
    assert predicted[-1] > 0


def test_replay_warns_of_what_it_left_out():
    frame = pl.DataFrame({"time": ["2024-01-02", "2024-01-03"], "price": [1.0, -1.0]})
    with pytest.warns(UserWarning, match="skipped 1 row"):
        assert len(tailwatch.replay(frame)) == 1


def test_a_script_that_hides_an_inner_package_is_told_so(tmp_path):
    (tmp_path / "monitor.py").write_text("import tailwatch")
    done = subprocess.run([sys.executable, tmp_path / "monitor.py"], capture_output=True, text=True)
    assert "monitor.py hides Tailwatch's own `monitor` package; rename it" in done.stderr


@pytest.mark.parametrize(
    "call",
    [
        lambda: tailwatch.Monitor(bar=60),
        lambda: tailwatch.Monitor(window=10.5),
        lambda: tailwatch.Monitor(calendar="Atlantis"),
        lambda: tailwatch.Monitor(actions=[{"symbol": "A", "split": 2}]),
        lambda: tailwatch.Monitor().update(7203, "2026-01-05", 1),
        lambda: tailwatch.Monitor().update("A", None, 1),
        lambda: tailwatch.Model().learn_one("a lot"),
    ],
)
def test_wrong_arguments_are_input_errors(call):
    with pytest.raises(tailwatch.InputError):
        call()


def test_a_monitor_takes_numpy_values_and_a_split_and_says_what_was_late():
    monitor = tailwatch.Monitor(bar="1d")
    monitor.update(np.str_("A"), np.datetime64("2026-01-05"), np.float32(400))
    assert not monitor.update("A", "2026-01-06", np.int64(100), split=4).late
    assert monitor.update("A", "2026-01-05", 1).late
    assert monitor.close_bars().forecasts[0]["return"] == pytest.approx(0)
