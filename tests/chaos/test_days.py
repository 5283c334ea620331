"""Days through Kafka: with a worker killed across a close, and with no tick after one."""

import contextlib
import json
import signal
import time
from datetime import UTC, datetime, timedelta

import msgspec
import numpy as np
import polars as pl
import pytest

from consumers.wire.rows import encode_rows
from monitor.pipeline.pipeline import Pipeline
from tailwatch.files.history import ReadOptions, history_of_frame
from tailwatch.replaying.run import outputs_of
from tailwatch.settings.loading import load_settings
from tests.fleet.launcher import ARM, Trap
from tests.fleet.system import BRISK
from tests.serving import api_of
from tests.simulated import garch_returns, prices_of
from tests.waiting import wait_for

pytestmark = pytest.mark.chaos

SYMBOLS = "SIM-A", "SIM-B", "SIM-C"
SETTINGS = """
stale_after = "never"
sides = "both"
[portfolios.desk]
positions = { SIM-A = 100, SIM-B = -60 }
"""


def candles(hours):
    """From three hours before a close, through both changes of the clock."""
    random = np.random.default_rng(3)
    start = datetime(2021, 1, 4, 19, tzinfo=UTC)
    prices = [prices_of(garch_returns(hours, seed) / 5).tolist() for seed in range(len(SYMBOLS))]
    return [
        {
            "symbol": symbol,
            "time": f"{start + timedelta(hours=hour):%FT%TZ}",
            "open": (first := path[hour]),
            "price": (last := path[hour + 1]),
            "high": max(first, last) * (1 + random.exponential(0.0005)),
            "low": min(first, last) * (1 - random.exponential(0.0005)),
        }
        for hour in range(hours)
        for symbol, path in zip(SYMBOLS, prices, strict=True)
    ]


def send(system, ticks):
    with contextlib.closing(system.client.producer()) as producer:
        records = [(tick["symbol"].encode(), json.dumps(tick).encode()) for tick in ticks]
        producer.send(system.topics.ticks, records)
        producer.flush()


def settings_file(folder, **more):
    path = folder / "tailwatch.toml"
    path.write_text("".join(f'{name} = "{value}"\n' for name, value in more.items()) + SETTINGS)
    return path


def test_days_with_a_worker_killed_across_a_close_equal_the_replay(system, tmp_path, report):
    config = settings_file(tmp_path, bar="1h", day_ends="17:00 America/New_York")
    flags = *BRISK, "--bar=1h", f"--config={config}", "--checkpoint=0s", *system.session(3)
    day = 24 * len(SYMBOLS)
    ticks = candles(24 * 320)
    sent = 310 * day
    send(system, ticks[:sent])
    for step in "compute", "emit", "flush", "checkpoint":
        worker = system.worker(*flags, trap=Trap(step))
        hours = sent // len(SYMBOLS)
        system.wait_for(lambda w=worker: len(w.partitions()) == len(system.partitions) + 1)
        system.wait_for(lambda hours=hours: system.saved("bars") == 4 * hours)
        worker.signal(ARM)
        send(system, ticks[sent : sent + 2 * day])
        sent += 2 * day
        assert worker.wait() == -signal.SIGKILL
    send(system, ticks[sent:])
    system.worker(*flags)

    pipeline = Pipeline(load_settings({"config": config}, {}).engine())
    history = history_of_frame(pl.DataFrame(ticks), ReadOptions())
    outputs = list(outputs_of(pipeline, history.batches()))
    days = {row for output in outputs for row in encode_rows(output.days())}
    forecasts = {row for output in outputs for row in encode_rows(output.forecasts())}
    alerts = [alert for output in outputs for alert in output.alerts]
    judged = [day for day in map(json.loads, days) if day["pit"] is not None]
    assert {day["symbol"] for day in judged} == {*SYMBOLS, "desk"}
    assert {day["symbol"] for day in judged if day["short_pit"] is not None} == {*SYMBOLS}
    assert {alert.side for alert in alerts} == {None, "up"}

    system.wait_for(lambda: system.saved("bars") == len(forecasts))
    found = system.read(system.topics.days)
    assert set(found) == days
    assert set(system.read(system.topics.forecasts)) == forecasts
    assert set(system.read(system.topics.alerts)) == set(map(msgspec.json.encode, alerts))
    assert len(found) > len(days), "no kill fell between a day's record and its checkpoint"
    report(f"{len(days):,} days, {len(found) - len(days):,} of them repeated")


def coming_close():
    """A whole minute, with time to start before it."""
    return datetime.fromtimestamp((time.time() + 35) // 60 * 60 + 60, UTC)


def two_days_up_to_now(end):
    close = (end - timedelta(days=1)).timestamp()
    moments = {99: close - 60, 100: close, 101: time.time()}
    return [
        {"symbol": symbol, "time": moment, "price": price}
        for price, moment in moments.items()
        for symbol in SYMBOLS
    ]


def test_a_day_ends_on_time_with_no_later_tick(system, tmp_path, report):
    end = coming_close()
    config = settings_file(tmp_path, bar="1m", day_ends=f"{end:%H:%M} UTC")
    flags = "--bar=1m", f"--config={config}", *BRISK
    worker = system.worker(*flags)
    run = "run", f"--data={tmp_path / 'data'}", *flags
    with api_of(*run, log=tmp_path / "run.log") as api:
        system.wait_for(worker.partitions)
        ticks = two_days_up_to_now(end)
        send(system, ticks)
        assert api.post("/v1/ticks", json=ticks).json()["accepted"] == len(ticks)

        def on_kafka():
            days = map(json.loads, system.read(system.topics.days))
            return {day["symbol"]: day for day in days if day["time"] == f"{end:%FT%TZ}"}

        def returns_in_run():
            series = api.get("/v1/series").json()["series"]
            return {one["symbol"]: one["day_return"] for one in series}

        gains = pytest.approx(dict.fromkeys(SYMBOLS, np.log(1.01)) | {"desk": 40})
        wait_for(lambda: returns_in_run() == gains)
        time.sleep(max(end.timestamp() - time.time() - 2, 0))
        assert (on_kafka(), returns_in_run()) == ({}, gains) or time.time() > end.timestamp()
        wait_for(lambda: set(returns_in_run().values()) == {0}, 60)
        in_run = time.time() - end.timestamp()
        wait_for(lambda: len(on_kafka()) == len(SYMBOLS) + 1, 60)
        assert {symbol: day["return"] for symbol, day in on_kafka().items()} == gains
    last = time.time() - end.timestamp()
    report(f"all days had ended {in_run:.1f} s after the close in run, {last:.1f} s on Kafka")
