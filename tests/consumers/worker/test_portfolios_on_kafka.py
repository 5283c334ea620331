"""Portfolios through real Kafka and real workers."""

import contextlib
import json
import time
from datetime import UTC, datetime

import msgspec
import numpy as np
import pytest

from consumers.wire.changes import instruction_of
from consumers.wire.rows import encode_rows
from consumers.wire.ticks import encode_ticks
from monitor.pipeline.pipeline import Pipeline
from monitor.ticks import Tick, Ticks
from monitor.times import SECOND, format_time
from tailwatch.files.fills import Fills
from tailwatch.replaying.run import outputs_of
from tailwatch.settings.loading import load_settings
from tailwatch.settings.portfolios import portfolios
from tests.fleet.feed import SYMBOLS
from tests.fleet.system import BRISK, System, assert_same
from tests.simulated import START

HOME = 6
"""The portfolios' partition, after those of the ticks."""
DAY_END = datetime.fromtimestamp(START / SECOND + 300, UTC)
FIRM = f"""
bar = "1s"
stale_after = "never"
day_ends = "{DAY_END:%H:%M} UTC"
[portfolios.weighted]
weights = {{ SIM-00 = 0.4, SIM-01 = 0.3, SIM-02 = 0.2, SIM-03 = 0.1 }}
[portfolios.hedged]
positions = {{ SIM-04 = 100, SIM-05 = -100, SIM-06 = 30, SIM-11 = -30 }}
model = "fhs"
limits = {{ var = 22 }}
[portfolios.long]
positions = {{ SIM-07 = 100, SIM-08 = 50 }}
[portfolios.firm]
parts = ["hedged", "long"]
limits = {{ var = 60 }}
"""


@pytest.fixture
def system(real_kafka, client_name, redis_url, namespace, tmp_path):
    with System(real_kafka, client_name, redis_url, namespace, tmp_path) as system:
        yield system


def send(system, *records):
    with contextlib.closing(system.client.producer()) as producer:
        for record in records:
            key = record.get("symbol") or record["portfolio"]
            producer.send(system.topics.ticks, [(key.encode(), json.dumps(record).encode())])
        producer.flush()


def rejected(system, count):
    system.wait_for(lambda: len(set(system.read(system.topics.rejected))) >= count)
    return [json.loads(record) for record in set(system.read(system.topics.rejected))]


def test_firm_with_fills_through_two_workers_of_which_one_is_killed_equals_its_replay(
    system, tmp_path
):
    (config := tmp_path / "tailwatch.toml").write_text(FIRM)
    sent = []

    def trade(portfolio, **fill):
        """Between the ticks that have been sent and the next."""
        when = int(system.feed.sent[-1].time.max()) + SECOND * 8 // 5
        sent.append({"portfolio": portfolio, "fill": {"time": format_time(when), **fill}})
        send(system, sent[-1])

    # A backlog, whose partitions are read in no order.
    system.feed.send(16_000)
    trade("long", id="unlisted", symbol="SIM-20", quantity=400, price=100.1, fee=2)
    system.feed.send(4_000)
    trade("hedged", id="mistaken", symbol="SIM-04", quantity=300, price=99.8)
    system.feed.send(4_000)
    send(system, sent[0])
    trade("hedged", cancels="mistaken")
    system.feed.send(4_000)
    flags = *BRISK, *system.session(3), f"--config={config}"
    workers = [system.worker(*flags) for _ in range(2)]

    def trade_on(ids):
        for id in ids:
            trade("long", id=id, symbol="SIM-07", quantity=(-1) ** id * 350, price=100)
            system.feed.send(700)
            time.sleep(0.2)

    system.wait_for(lambda: sorted(len(one.partitions()) for one in workers) == [3, 4])
    system.wait_for(lambda: system.store.one_series("firm"))
    trade_on(range(4))
    next(worker for worker in workers if HOME in worker.partitions()).kill()
    trade_on(range(4, 12))

    # A replay gives up on a silent member between batches, and does not close its last bar first.
    end = int(system.feed.sent[-1].time.max()) + SECOND
    closing = Ticks.of([Tick(symbol, end, 100.0) for symbol in SYMBOLS])
    send(system, *(json.loads(record) for _, record in encode_ticks(closing)))
    columns = ((one.symbol, one.time, one.value, one.kind) for one in [*system.feed.sent, closing])
    ticks = Ticks(SYMBOLS, *map(np.concatenate, zip(*columns, strict=True)))
    fills = Fills("fills", tuple((0, instruction_of(record, 1)) for record in sent))
    pipeline = Pipeline(load_settings({"config": config}, {}).engine())
    outputs = list(outputs_of(pipeline, [ticks], fills))
    forecasts = {row for output in outputs for row in encode_rows(output.forecasts())}
    days = {row for output in outputs for row in encode_rows(output.days())}
    judged = {"limit", "breach"}
    alerts = [one for output in outputs for one in output.alerts if one.kind in judged]
    assert judged == {alert.kind for alert in alerts if alert.symbol == "firm"}
    assert "firm" in {json.loads(day)["symbol"] for day in days}
    held = pipeline.trackers.open["firm"].ledger.held
    assert (held["SIM-20"], held["SIM-04"]) == (400, 100)

    system.wait_for(lambda: {one["time"] for one in system.store.series()} == {format_time(end)})
    assert_same(system.read(system.topics.forecasts), forecasts)
    assert_same(system.read(system.topics.days), days)
    found = [one for one in system.read(system.topics.alerts) if json.loads(one)["kind"] in judged]
    assert_same(found, map(msgspec.json.encode, alerts))
    assert system.read(system.topics.rejected) == []


def definition(name, **table):
    [defined] = msgspec.to_builtins(portfolios({name: table})) if table else [None]
    return {"portfolio": name, "definition": defined}


def test_first_definition_brings_portfolios_to_running_workers(system):
    workers = [system.worker(*BRISK, *system.session(3)) for _ in range(2)]
    system.feed.send(25_000)
    system.wait_for(lambda: [len(one.partitions()) for one in workers] == [3, 3])
    system.wait_for(lambda: system.saved("ticks") == system.feed.count)
    fill = {"id": 1, "symbol": "SIM-03", "quantity": 5, "price": 100}
    send(system, {"portfolio": "desk", "fill": fill})
    assert "there is no portfolio 'desk'" in rejected(system, 1)[0]["reason"]
    assert system.client.describe(system.topics.bars) is None

    members = {f"SIM-{number:02}": 10 for number in range(8)}
    send(system, definition("desk", positions=members))
    system.wait_for(lambda: (system.store.one_series("desk") or {}).get("var_99"))
    assert system.store.one_series("desk")["bars"] <= 1, "its members' past became its own"

    refused = [
        definition("SIM-09", positions=members),
        {"portfolio": "nobody", "fill": fill},
        {"symbol": "desk", "time": time.time(), "price": 1},
    ]
    send(system, *refused)
    reasons = {one["record"]: one["reason"] for one in rejected(system, 4)}
    clash, unknown, tick = (reasons[json.dumps(record)] for record in refused)
    assert "SIM-09 is the name of a portfolio and also a symbol" in clash
    assert "there is no portfolio 'nobody'" in unknown
    assert "desk is the name of a portfolio and also a symbol" in tick

    def doubted():
        alerts = map(json.loads, system.read(system.topics.alerts))
        return {one["symbol"] for one in alerts if one.get("cause") == "fill"}

    system.wait_for(lambda: "nobody" in doubted())
    send(system, definition("desk"))
    system.wait_for(lambda: system.store.client.hget(f"{system.namespace}:symbols", "desk") is None)
    assert system.store.one_series("desk") is None
