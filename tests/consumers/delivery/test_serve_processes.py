"""Delivery by real `serve` and `run` processes, to real receivers."""

import json
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from standardwebhooks import Webhook

from tests.alerts import alert, log
from tests.command import COMMAND, refusal, tailwatch
from tests.servers.ports import HOST, free_port
from tests.servers.receiver import Receiver
from tests.servers.valkey import Valkey
from tests.serving import api_of
from tests.waiting import wait_for

SECRET = "MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5MDE="


@pytest.fixture
def where(redis_url, namespace):
    return f"--redis={redis_url}", f"--namespace={namespace}"


@pytest.fixture
def serve(where, tmp_path):
    return lambda name, *flags: api_of("serve", *where, *flags, log=tmp_path / name)


def held_by(api):
    return float(re.search(r"^tailwatch_subscriptions (\S+)", api.get("/metrics").text, re.M)[1])


def test_crash_of_a_thousand_symbols_is_a_few_signed_messages(tmp_path, receiver):
    moves = np.random.default_rng(1).normal(0, 1e-3, (1000, 202)).round(6).tolist()
    end = int(time.time())

    def ticks(numbers, bars):
        return [
            {"symbol": f"SIM{n}", "time": end - 205 + bar, "return": (*moves[n], -0.05, 0)[bar]}
            for n in numbers
            for bar in bars
        ]

    flags = "--bar=1s", "--grace=1h", f"--data={tmp_path / 'data'}"
    with api_of("run", *flags, log=tmp_path / "log") as api:
        for start in range(0, 1000, 250):
            assert api.post("/v1/ticks", json=ticks(range(start, start + 250), range(202))).ok
        secret = api.subscribe(receiver.url, kinds=["breach"], min_severity="critical")["secret"]
        for start in range(0, 1000, 100):
            api.post("/v1/ticks", json=ticks(range(start, start + 100), (202, 203)))
        wait_for(lambda: len({one["symbol"] for one in receiver.alerts()}) == 1000)
    assert len(receiver.received) <= 12
    for request in receiver.received:
        pits = [a["pit"] for a in Webhook(secret).verify(request.body, request.headers)["alerts"]]
        assert pits == sorted(pits)


def test_retry_and_batch_survive_a_kill(serve, store, receiver):
    receiver.status = 500
    with serve("first") as api:
        id = api.subscribe(receiver.url, batch="3s")["id"]
        first = log(store, alert("A"))
        wait_for(lambda: receiver.received)
        second = log(store, alert("B"))
        api.process.kill()
    receiver.status = 200
    with serve("second") as api:
        wait_for(lambda: api.get(f"/v1/subscriptions/{id}").json()["delivery"]["sent"] == 2)
    ids = {r.json()["alerts"][0]["id"]: set() for r in receiver.received}
    for request in receiver.received:
        ids[request.json()["alerts"][0]["id"]].add(request.headers["webhook-id"])
    assert {alert: len(messages) for alert, messages in ids.items()} == {first.id: 1, second.id: 1}


def test_two_processes_share_and_a_hung_subscriber_delays_no_one(serve, store, receiver):
    with serve("one") as one, serve("two") as two, Receiver() as hung:
        hung.answering.clear()
        for number in range(30):
            one.subscribe(f"{receiver.url}/{number}", batch="0s", kinds=["breach"])
        wait_for(lambda: held_by(one) + held_by(two) == 30 and held_by(one) * held_by(two) > 0)
        hung_ids = [two.subscribe(hung.url, kinds=["breach"])["id"] for _ in range(6)]
        log(store, alert())
        wait_for(lambda: len(hung.received) == 6 and len(receiver.received) >= 30)
        states = [one.get(f"/v1/subscriptions/{id}").json()["delivery"] for id in hung_ids]
        assert [(state["waiting"], state["last_error"]) for state in states] == [(1, None)] * 6
        hung.answering.set()
        two.process.terminate()
        assert two.process.wait(30) == 0
        log(store, alert())
        wait_for(lambda: len(receiver.received) >= 60)
    assert len({(r.path, r.body) for r in receiver.received}) == len(receiver.received) == 60


def test_end_of_a_pipe_sends_what_waits_in_a_batch_or_a_cooldown(receiver, tmp_path):
    config, now = tmp_path / "tailwatch.toml", int(time.time())
    fields = f"url = '{receiver.url}'\nsecret = '{SECRET}'\nbatch = '1h'\ncooldown = '1h'"
    fields += "\nkinds = ['breach']\nmin_severity = 'critical'"
    config.write_text(f"webhook_allow = ['{HOST}']\n[subscriptions.desk]\n{fields}")

    def crash(symbol):
        moves = enumerate([0.001, -0.001] * 110 + [-0.1] + [0.001, -0.001] * 100, now - 500)
        ticks = [*moves, (now - 79, -0.12), (now - 78, 0)]
        return "".join(
            json.dumps({"symbol": symbol, "time": t, "return": r}) + "\n" for t, r in ticks
        )

    command = [*COMMAND, "run", "--bar=1s", "--grace=1h", f"--config={config}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True, cwd=tmp_path) as process:
        print(crash("A"), file=process.stdin, flush=True)
        wait_for(lambda: receiver.received, 240)
        process.communicate(crash("B"), timeout=60)
    losses = sorted((one["symbol"], one["return"]) for one in receiver.alerts())
    assert losses == [("A", -0.12), ("A", -0.1), ("B", -0.12), ("B", -0.1)]


def test_frozen_redis_fails_readiness_and_does_not_hold_up_a_stop(tmp_path):
    with (
        Valkey(tmp_path / "redis") as server,
        api_of("serve", f"--redis={server.url}", log=tmp_path / "log") as api,
    ):
        assert api.get("/readyz").ok
        server.process.send_signal(signal.SIGSTOP)
        wait_for(lambda: api.get("/readyz").status_code == 503)
        api.process.terminate()
        assert api.process.wait(25) == 0


def test_kafka_outage_fails_posts_and_no_reader(serve):
    tick = [{"symbol": "A", "time": "2024-01-02", "price": 1}]
    with serve("log", f"--kafka={HOST}:{free_port()}") as api, ThreadPoolExecutor(50) as pool:
        posts = [pool.submit(api.post, "/v1/ticks", json=tick) for _ in range(50)]
        assert api.get("/v1/alerts").ok
        assert not any(post.done() for post in posts)
        assert {post.result().status_code for post in posts} == {503}


def test_settings_file_declares_subscriptions(serve, where, store, receiver, tmp_path):
    config = tmp_path / "tailwatch.toml"
    (tmp_path / "secret").write_text(SECRET + "\n")
    desk = f"[subscriptions.desk]\nurl = '{receiver.url}'\nmin-severity = 'critical'\n"
    config.write_text(desk)
    allowed = {"TAILWATCH_WEBHOOK_ALLOW": HOST}
    refused = refusal("serve", *where, "--port=0", f"--config={config}", env=allowed)
    assert "subscriptions.desk.secret: is required" in refused
    config.write_text(f"{desk}secret_file = '{tmp_path / 'secret'}'")
    with serve("first", f"--config={config}") as api:
        [declared] = api.get("/v1/subscriptions").json()["subscriptions"]
        assert api.delete(f"/v1/subscriptions/{declared['id']}").status_code == 409
        store.client.delete(*store.client.scan_iter(f"{store.namespace}:*"))
        wait_for(lambda: api.get("/v1/subscriptions").json()["subscriptions"])
        kept = api.subscribe(receiver.url, kinds=["stale"])
        log(store, alert(severity="critical"))
        [request] = wait_for(lambda: receiver.received)
        assert Webhook(SECRET).verify(request.body, request.headers)["alerts"]
    config.write_text("[subscriptions]")
    with serve("second", f"--config={config}"):
        listed = json.loads(tailwatch("subscriptions", "list", "--json", *where).stdout)
        assert [one["id"] for one in listed] == [kept["id"]]
