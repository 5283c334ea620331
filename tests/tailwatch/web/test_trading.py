"""Fills, snapshots and definitions, over HTTP to `tailwatch run`."""

import json
import time

import pytest

from tests.command import refusal, tailwatch
from tests.serving import api_of
from tests.waiting import wait_for

SETTINGS = """
instruments = { ES = { multiplier = 50 }, SAP = { currency = "EUR" } }
[portfolios]
tech.positions = { A = 10 }
mix.weights = { A = 1 }
firm.parts = ["tech"]
"""
TOKENS = {"TAILWATCH_TOKEN": "w" * 16, "TAILWATCH_READ_TOKEN": "r" * 16}
FILL = {"id": 1, "symbol": "B", "quantity": 5, "price": 20}


def started(folder):
    (folder / "t.toml").write_text(SETTINGS)
    options = "--config", folder / "t.toml", "--data", folder / "data", "--model=riskmetrics"
    return api_of("run", *options, "--bar=1s", log=folder / "log", env=TOKENS)


def authorized(api):
    api.headers["Authorization"] = f"Bearer {TOKENS['TAILWATCH_TOKEN']}"
    return api


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with started(tmp_path_factory.mktemp("trading")) as api:
        now = time.time()
        ticks = [
            {"symbol": symbol, "time": now - ago, "price": price}
            for ago in (3, 2, 1)
            for symbol, price in {"A": 10, "B": 20, "ES": 100}.items()
        ]
        assert authorized(api).post("/v1/ticks", json=ticks).ok
        yield api


@pytest.fixture
def desk(api, request):
    """The path of a portfolio of the test's own."""
    path = f"/v1/portfolios/{request.node.originalname[5:40]}"
    assert api.put(path, json={"positions": {"A": 10}}).status_code == 202
    yield path
    api.delete(path)


def held(api, path):
    return {one["symbol"]: one["held"] for one in api.get(path).json()["positions"] if one["held"]}


def wait_until_held(api, path, positions):
    """A fill waits for the members' bars before its own, until the portfolio's `wait` is over."""
    wait_for(lambda: held(api, path) == positions, 20)


def alerts_of(api, path, cause):
    alerts = api.get("/v1/alerts", params={"symbol": path.rpartition("/")[2]}).json()["alerts"]
    return [alert["status"] for alert in alerts if alert.get("cause") == cause]


def test_a_fill_counts_once_in_its_desk_and_its_firm_until_it_is_cancelled(api):
    for _ in range(2):
        assert api.post("/v1/portfolios/tech/fills", json=[FILL]).json()["accepted"] == 1
    wait_until_held(api, "/v1/portfolios/tech", {"A": 10, "B": 5})
    wait_until_held(api, "/v1/portfolios/firm", {"A": 10, "B": 5})
    api.post("/v1/portfolios/tech/fills", json=[FILL | {"id": 2, "corrects": 1, "side": "sell"}])
    wait_until_held(api, "/v1/portfolios/firm", {"A": 10, "B": -5})
    api.post("/v1/portfolios/tech/fills", json=[{"cancels": 2}])
    wait_until_held(api, "/v1/portfolios/firm", {"A": 10})


def test_a_rejected_fill_is_explained_and_alerts_until_a_snapshot(api, desk):
    answer = api.post(f"{desk}/fills", json=[FILL, FILL | {"id": 2, "price": 0}, 7]).json()
    assert (answer["accepted"], [one["index"] for one in answer["rejected"]]) == (1, [1, 2])
    assert "must be positive" in answer["rejected"][0]["reason"]
    wait_for(lambda: alerts_of(api, desk, "fill") == ["firing"])
    wait_until_held(api, desk, {"A": 10, "B": 5})
    answer = api.put(f"{desk}/positions", json={"positions": {"B": 5, "ES": 1}}).json()
    assert answer["differences"] == [
        {"symbol": "A", "held": 10, "stated": 0},
        {"symbol": "ES", "held": 0, "stated": 1},
    ]
    wait_until_held(api, desk, {"B": 5, "ES": 1})
    assert api.get(desk).json()["net"] == 5 * 20 + 50 * 100
    wait_for(lambda: alerts_of(api, desk, "fill") == ["firing", "resolved"])


@pytest.mark.parametrize("name", ["nobody", "mix"])
def test_a_fill_that_no_portfolio_can_take_is_refused_and_alerts(api, name):
    answer = api.post(f"/v1/portfolios/{name}/fills", json=[FILL])
    assert answer.status_code == 422
    assert name in answer.json()["detail"]
    wait_for(lambda: alerts_of(api, name, "fill") == ["firing"])


def test_new_limits_keep_the_positions_that_were_traded(api, desk):
    assert api.patch(desk, json={"positions": {"B": 3}}).status_code == 202
    assert api.patch(desk, json={"limits": {"day_loss": 500}}).status_code == 202
    wait_until_held(api, desk, {"A": 10, "B": 3})
    assert [one["limit"] for one in api.get(desk).json()["limits"]] == [500]


def test_a_removed_portfolio_is_gone_and_starts_afresh(api, desk):
    api.post(f"{desk}/fills", json=[FILL])
    assert api.delete(desk).status_code == 202
    assert api.get(desk).status_code == api.delete(desk).status_code == 404
    listed = [one["symbol"] for one in api.get("/v1/portfolios").json()["portfolios"]]
    assert desk.rpartition("/")[2] not in listed
    api.put(desk, json={"positions": {"ES": 1}})
    wait_until_held(api, desk, {"ES": 1})
    assert api.get(desk).json()["net"] == 50 * 100


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("PUT", "tech", {"parts": ["firm"]}, 422, "cycle"),
        ("PUT", "new", {"parts": ["firm", "tech"]}, 422, "twice"),
        ("PUT", "new", {"positions": {"SAP": 1, "A": 1}}, 422, "EUR/USD"),
        ("PUT", "new", {"positions": {}, "limits": {"var": 1, "level": 0.9}}, 422, "--levels"),
        ("PUT", "new", {"position": {}}, 422, "did you mean positions"),
        ("PUT", "B", {"positions": {}}, 409, "also a symbol"),
        ("DELETE", "tech", None, 409, "a part of firm"),
        ("PATCH", "tech", {"weights": {"A": 1}}, 422, "by `positions`"),
        ("PATCH", "tech", {"limits": {"var": -1}}, 422, "limits: var must be"),
        ("PATCH", "tech", {"positions": {"firm": 1}}, 422, "firm is a portfolio"),
        ("PUT", "tech/positions", {"positions": {"A": "many"}}, 422, "not a number"),
        ("PUT", "mix/positions", {"positions": {"A": 100}}, 422, "write 60% as 0.6"),
        ("PUT", "nobody/positions", {"positions": {}}, 404, "nobody"),
        ("POST", "tech/fills", FILL, 400, "array of fills"),
        ("POST", "tech/fills", [{}] * 10_001, 413, "10,000 fills"),
    ],
)
def test_a_wrong_request_is_refused_with_advice(api, method, path, body, status, words):
    answer = api.request(method, f"/v1/portfolios/{path}", json=body)
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True), answer.text


@pytest.mark.parametrize(
    ("method", "path"), [("POST", "/fills"), ("PUT", "/positions"), ("PUT", ""), ("DELETE", "")]
)
def test_the_read_only_token_changes_nothing(api, method, path):
    headers = {"Authorization": f"Bearer {TOKENS['TAILWATCH_READ_TOKEN']}"}
    assert api.request(method, f"/v1/portfolios/tech{path}", headers=headers).status_code == 403


def test_commands_book_a_trade_and_load_positions(api, desk, tmp_path):
    name = desk.rpartition("/")[2]
    url = f"--url={api.address}"
    file = tmp_path / "positions.csv"
    file.write_text("Ticker;Qty\nA;12,5\nB;-3\n")
    assert "TAILWATCH_TOKEN" in refusal("portfolio", "load", name, file, url)
    tailwatch("portfolio", "fill", name, "B=-3@20", url, env=TOKENS)
    wait_until_held(api, desk, {"A": 10, "B": -3})
    answer = json.loads(
        tailwatch("portfolio", "load", name, file, url, "--json", env=TOKENS).stdout
    )
    assert answer["differences"] == [{"symbol": "A", "held": 10, "stated": 12.5}]
    wait_until_held(api, desk, {"A": 12.5, "B": -3})


def test_definitions_and_ids_survive_a_restart(tmp_path):
    for is_first in True, False:
        with started(tmp_path) as api:
            authorized(api)
            if is_first:
                api.put("/v1/portfolios/new", json={"positions": {"A": 1}})
                api.delete("/v1/portfolios/mix")
            assert api.post("/v1/portfolios/new/fills", json=[FILL]).ok
            wait_until_held(api, "/v1/portfolios/new", {"A": 1, "B": 5})
            assert api.get("/v1/portfolios/mix").status_code == 404
