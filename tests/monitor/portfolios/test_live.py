"""Portfolios in `run`, and their timers."""

import time

import msgspec
import numpy as np
import pytest

from consumers.kafka.interface import PartitionState
from consumers.local.monitor import LocalMonitor
from consumers.wire.ticks import encode_ticks
from consumers.worker.tick_progress import GIVE_UP_SECONDS, TickProgress
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.times import DAY, SECOND
from state import maintenance
from state.export_file import read_export
from state.lease import Checkpoint
from state.loading import load_portfolio
from tailwatch.replaying.saved_state import encoded_state
from tests.command import tailwatch
from tests.monitor.portfolios.market import POSITIONS, pipeline_after, prices, settings_of, ticks_of
from tests.serving import api_of
from tests.simulated import START
from tests.waiting import wait_for


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "tailwatch.toml").write_text(text)
        return f"--config={tmp_path / 'tailwatch.toml'}"

    return write


def test_portfolio_in_one_process(tmp_path, config):
    table, now = prices(230), int(time.time())
    table[-3:, 2] = np.nan
    ticks = ticks_of(table, SECOND)
    ticks.time[:] += (now - 240) * SECOND - START
    tracker = (
        "[portfolios.'my/book']\npositions = { A = 100, B = -40, C = 7 }\nlimits = { var = 5e3 }"
    )
    data, path = f"--data={tmp_path / 'data'}", "/v1/portfolios/my/book"
    arguments = "run", "--bar=1s", "--grace=200ms", "--stale-after=never", data, config(tracker)
    with api_of(*arguments, log=tmp_path / "log") as api:
        api.post("/v1/ticks", data=b"[%s]" % b",".join(value for _, value in encode_ticks(ticks)))
        wait_for(lambda: api.get("/v1/series/my/book").json()["bars"] == 230)
        [status] = api.get("/v1/portfolios").json()["portfolios"]
        assert (status["stale"], status["portfolio"]["stale_members"]) == (True, ["C"])
        expected = api.post(f"{path}/what-if", json={"trades": {"A": 9900}}).json()["after"]
        assert api.patch(path, json={"positions": {"A": 10_000}}).status_code == 202
        assert api.get("/v1/series/my/book").json()["var_99"] == expected["var_99"]
        assert api.get("/v1/alerts?kind=limit").json()["alerts"][0]["var"] == expected["var_99"]
        for answer, field in (
            (api.patch(path, json={"positions": {"Z": 1}}), "positions"),
            (api.patch(path, json={"weights": {"A": 1}}), "positions"),
            (api.patch(path, json={"positions": {"A": 1}, "time": "soon"}), "time"),
            (api.post(f"{path}/what-if", json={"trades": {"A": "1"}}), "trades"),
            (api.post(f"{path}/stress", json={"shock": {}}), "shock"),
            (api.get("/v1/horizons/A?horizon=close"), "horizon"),
        ):
            assert (answer.status_code, answer.json()["field"]) == (422, field)
        assert api.get("/v1/portfolios/A").status_code == 404
        clash = api.post("/v1/ticks", json=[{"symbol": "my/book", "time": now, "price": 1}])
        assert "also a symbol" in clash.json()["detail"]
        ahead = api.get("/v1/horizons/my/book?horizon=10s&paths=1000").json()
        assert (ahead["bars"], ahead["var_99"] > expected["var_99"]) == (10, True)
        api.process.kill()
    with api_of(*arguments, log=tmp_path / "log") as api:
        assert api.get(path).json()["positions"] == expected["positions"]
    shown = tailwatch("portfolio", "stress", "my/book", "A=-10%", data).stdout
    assert f"Loss: {1000 * table[-1, 0]:,.0f}, " in shown
    assert (
        "Due to the trades" in tailwatch("portfolio", "what-if", "my/book", "A=-1e4", data).stdout
    )


def test_changes_keep_their_order_and_their_time(store):
    clock = [time.time()]
    monitor = LocalMonitor(
        store, settings_of(SECOND, positions=POSITIONS), Timings(), clock=lambda: clock[0]
    )
    changes = [({"A": 1}, None), ({"A": 2}, time.time() - 10), ({"B": 3}, time.time() + 500)]
    records = [{"portfolio": "book", "positions": held, "time": when} for held, when in changes]
    assert monitor.take_records(list(map(msgspec.json.encode, records))) == (0, [])
    for clock[0] in [clock[0] + seconds for seconds in (1, 10, 20)]:
        monitor.sweep()
    assert load_portfolio(store, "book").ledger.held == {"A": 2, "B": -40, "C": 7}


def test_limit_that_a_warm_start_is_over_fires_here_too(store, tmp_path):
    portfolio, table = {"positions": POSITIONS, "limits": {"var": 1}}, prices(230)
    (tmp_path / "state").write_bytes(encoded_state(pipeline_after(table[:220], **portfolio)))
    maintenance.warm_start(store, read_export(tmp_path / "state"))
    monitor = LocalMonitor(store, settings_of(**portfolio), Timings())
    monitor.take_records([value for _, value in encode_ticks(ticks_of(table)[660:])])
    assert [one.severity for one in monitor.take_alerts() if one.kind == "limit"] == ["critical"]


def test_wait_counts_only_once_the_members_workers_have_caught_up():
    table = prices(5)
    table[3:, 2] = np.nan
    pipeline = Pipeline(settings_of(positions=POSITIONS, wait="1d"))
    pipeline.process([ticks_of(table)])
    timers, now = pipeline.portfolio_timers, START + 5 * DAY
    assert timers.timeouts(now, lambda: now) == []
    assert timers.timeouts(now + DAY + 9, lambda: now + DAY - 1) == []
    [timeout] = timers.timeouts(now + DAY + 10, lambda: now + DAY)
    assert timers.timeouts(now + 9 * DAY, lambda: now + 9 * DAY) == []
    assert len(pipeline.trackers.advance([timeout]).rows) == 2


def test_partition_that_is_behind_is_waited_for_but_not_for_ever(store):
    class Ticks:
        def states(self, numbers):
            ends = {0: 10, 1: 0}
            return {n: PartitionState(1, 1, end=ends[n], readable_end=ends[n]) for n in numbers}

    now, lease = [100.0], store.claim(0)
    progress = TickProgress(Ticks(), store, 2, lambda: now[0])

    def after(seconds, offset):
        now[0] += seconds
        lease.save(Checkpoint(offset, 0, {}))
        return progress.read_up_to()

    assert after(0, 3) == after(GIVE_UP_SECONDS - 1, 3) == after(9, 4) == after(29, 4) < 0
    assert after(1, 4) == 100
    assert after(1, 10) == now[0]
