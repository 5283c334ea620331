"""Questions to a firm, over HTTP to `tailwatch run` and from the command line."""

import msgspec
import pytest

from tailwatch.web import portfolio_schemas as schemas
from tests.command import refusal, tailwatch
from tests.monitor.portfolios.analysis.firm import PRICES, firm_gain
from tests.serving import api_of
from tests.waiting import wait_for

SETTINGS = """
currencies = { EURUSD = "EURUSD" }
[instruments]
SAP = { currency = "EUR", tags = { sector = "tech" } }
FUT = { currency = "EUR", future = true, multiplier = 10 }
[portfolios]
stocks = { positions = { A = 800, SAP = 500 }, model = "fhs" }
macro = { positions = { B = 400, FUT = -10 }, model = "fhs" }
firm = { parts = ["stocks", "macro"], model = "fhs", limits = { day_var = 1e5 } }
[scenarios]
index = { shocks = { INDEX = -0.1 }, correlated = true }
ancient = { day = 1987-10-19 }
"""
HISTORY = PRICES[:300]
LAST = HISTORY.iloc[-1]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("questions")
    (folder / "t.toml").write_text(SETTINGS)
    options = "--config", folder / "t.toml", "--data", folder / "data"
    ticks = [
        {"symbol": symbol, "time": time.isoformat(), "price": price}
        for (time, symbol), price in HISTORY.stack().items()
    ]
    ticks += [{**one, "time": PRICES.index[300].isoformat()} for one in ticks[-len(LAST) :]]
    with api_of("run", *options, "--model=riskmetrics", "--bar=1h", log=folder / "log") as api:
        api.post("/v1/ticks", json=ticks)
        wait_for(lambda: api.get("/v1/series/firm").json().get("bars", 0) >= len(HISTORY))
        yield api, options


def test_what_if_on_a_symbol_that_nobody_holds(served):
    api, _ = served
    answer = api.post("/v1/portfolios/stocks/what-if", json={"trades": {"INDEX": 1e5}}).json()
    [limit] = msgspec.convert(answer, schemas.WhatIf).limits
    assert (limit.portfolio, limit.passed, limit.used_before < 1) == ("firm", True, True)


def test_stress_and_scenarios(served):
    api, _ = served
    path = "/v1/portfolios/firm/stress"
    shocked = api.post(path, json={"shocks": {"*": -0.1}}).json()
    fallen = LAST * 0.9
    fallen["EURUSD"] = LAST["EURUSD"]
    assert msgspec.convert(shocked, schemas.Stress).loss == pytest.approx(-firm_gain(LAST, fallen))
    found = msgspec.convert(api.get("/v1/scenarios/firm").json(), schemas.Scenarios)
    index, ancient = found.scenarios
    assert index.loss == api.post(path, json={"scenario": "index"}).json()["loss"] > 0
    assert "1987-10-19" in ancient.error
    worst = found.worst_days[0]
    assert api.post(path, json={"day": worst.day}).json()["loss"] == worst.loss
    for body, field in (({}, "shocks"), ({"day": "May"}, "day"), ({"scenario": "x"}, "scenario")):
        answer = api.post(path, json=body)
        assert (answer.status_code, answer.json()["field"]) == (422, field)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("show firm", ["SAP (stocks)", "Part", "Currency", "sector", "one-day VaR 99%"]),
        ("what-if stocks INDEX=1e5", ["firm would be over its limit on one-day VaR"]),
        ("what-if stocks A=1", ["No limit would be passed"]),
        ("stress firm INDEX=-10% --correlated", ["Loss: ", "EURUSD moves by", "Part"]),
        ("stress firm", ["index", "ancient", "The worst for today's positions"]),
    ],
)
def test_commands(served, arguments, words):
    shown = tailwatch("portfolio", *arguments.split(), *served[1]).stdout
    assert [one for one in words if one not in shown] == []


def test_command_names_the_days_that_are_known(served):
    assert "from 2024-01-" in refusal("portfolio", "stress", "firm", "--day=2020-03-16", *served[1])
