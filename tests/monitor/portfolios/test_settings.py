"""Portfolios in the settings, and what becomes of their state when those change."""

import json

import numpy as np
import polars as pl
import pytest

from monitor.errors import InputError
from monitor.pipeline.events import PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.definition import Change
from tailwatch import replay
from tailwatch.replaying.saved_state import encoded_state, load_into
from tailwatch.settings.loading import load_settings
from tests.command import refusal, tailwatch
from tests.monitor.portfolios.market import POSITIONS, pipeline_after, prices, settings_of, ticks_of
from tests.simulated import write_csv

TABLE = prices(300)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('weights = { A = "half" }', "desk: weights: A is 'half', not a number"),
        ("weights = { A = nan }", "not a number"),
        ("weights = { A = true }", "not a number"),
        ("weights = { A = 60, B = 40 }", "write 60% as 0.6"),
        ("weights = { BRK.B = 1 }", "in quotes"),
        ("weights = {}", "1 to 2,000 members"),
        ("weights = { desk = 1 }", "desk is the name of a portfolio and also a symbol"),
        ("weight = { A = 1 }", "did you mean weights"),
        ("weights = { A = 1 }\npositions = { A = 1 }", "either weights or positions"),
        ("positions = { A = 1 }\nmultipliers = { B = 5 }", "B is not among"),
        ("positions = { A = 1 }\nmodel = 'dcc'", "'dcc' is not"),
        ("weights = { A = 1 }\nlimits = { var = 5 }", "like 0.02"),
        ("positions = { A = 1 }\nlimits = { var = 5, warning = 80 }", "like 0.8"),
        ("positions = { A = 1 }\nlimits = { var = 5, level = 0.9 }", "not among --levels"),
    ],
)
def test_wrong_portfolio_is_refused(tmp_path, text, words):
    (tmp_path / "t.toml").write_text(f"[portfolios.desk]\n{text}")
    with pytest.raises(InputError, match=words):
        load_settings({"config": tmp_path / "t.toml"}, {}).engine()


def test_replay_gives_a_portfolio_rows_a_summary_and_a_report(tmp_path):
    file, config = write_csv(ticks_of(TABLE), tmp_path / "p.csv"), tmp_path / "t.toml"
    config.write_text("[portfolios.desk]\npositions = { A = 100, b = -40 }")
    assert "has no symbol b; did you mean B?" in refusal("replay", file, "--config", config)
    config.write_text("[portfolios.C]\npositions = { A = 100 }")
    assert "also a symbol" in refusal("replay", file, "--config", config)
    config.write_text("[portfolios.desk]\npositions = { A = 100, B = -40 }")
    out, report = tmp_path / "out.csv", tmp_path / "report.html"
    done = tailwatch("replay", file, "--config", config, "--out", out, "--report", report, "--json")
    rows = pl.read_csv(out, infer_schema_length=None).filter(symbol="desk")
    np.testing.assert_allclose(rows["return"][1:], np.diff(TABLE[:, :2] @ [100, -40]), atol=1e-9)
    [tracker] = [one for one in json.loads(done.stdout)["series"] if one["symbol"] == "desk"]
    assert (tracker["unit"], tracker["forecasts"]) == ("money", 99)
    assert tracker["portfolio"]["var_99"] == rows["next_var_99"][-1]
    assert "P&amp;L against VaR and ES" in report.read_text()


def test_python_replay_takes_the_same_tables(tmp_path):
    file = write_csv(ticks_of(TABLE), tmp_path / "p.csv")
    rows = replay(
        file, model="riskmetrics", portfolios={"all A": {"weights": {"A": np.float32(1)}}}
    )
    tracker, member = (rows.filter(symbol=name)["var_99"][201:] for name in ("all A", "A"))
    np.testing.assert_allclose(tracker, member, rtol=1e-6)


def restarted(pipeline, tmp_path, **portfolio):
    (tmp_path / "state").write_bytes(encoded_state(pipeline))
    load_into(again := Pipeline(settings_of(**portfolio)), tmp_path / "state")
    return again.trackers.tracker("book")


def test_live_holdings_stand_until_the_settings_are_edited(tmp_path):
    pipeline = pipeline_after(TABLE, positions=POSITIONS)
    pipeline.process([PositionChange(Change("book", {"A": 5}, 0, is_immediate=True))])
    assert (
        restarted(pipeline, tmp_path, positions=POSITIONS, limits={"var": 9}).ledger.held["A"] == 5
    )
    assert restarted(pipeline, tmp_path, positions=POSITIONS | {"A": 8}).ledger.held["A"] == 8
    edited = restarted(pipeline, tmp_path, positions=POSITIONS | {"C": 8, "D": 0})
    assert edited.ledger.held == {"A": 5, "B": -40, "C": 8, "D": 0}


@pytest.mark.parametrize("model", ["ensemble", "fhs", "ghica"])
def test_members_that_stay_keep_their_history(tmp_path, model):
    edited = {"positions": {"C": 7, "AA": 0}, "model": model, "settings": {"levels": (0.9,)}}
    tracker = restarted(pipeline_after(TABLE, positions=POSITIONS, model=model), tmp_path, **edited)
    fresh = pipeline_after(TABLE, **edited | {"positions": {"C": 7}}).trackers.tracker("book")
    assert (
        tracker.alignment.members["taken"]["price"][tracker.alignment.places["C"]] == TABLE[-1, 2]
    )
    assert tracker.standing()["var"][0] == pytest.approx(fresh.standing()["var"][0], rel=0.1)


@pytest.mark.parametrize(
    "edited", [{"weights": {"A": 1}}, {"positions": POSITIONS, "model": "fhs"}]
)
def test_state_that_does_not_fit_is_refused(tmp_path, edited):
    with pytest.raises(InputError, match=r"portfolio book: .* learned with .* state reset book"):
        restarted(pipeline_after(TABLE, positions=POSITIONS), tmp_path, **edited)
