"""`tailwatch run` on the embedded store, with `status` and `alerts` beside it."""

import contextlib
import http.client
import json
import os
import re
import signal
import socket

import pytest

from consumers.wire.ticks import encode_ticks
from monitor.times import SECOND
from tests.command import json_lines, refusal, running, tailwatch
from tests.servers.ports import free_port
from tests.simulated import market_ticks, replayed, write_csv
from tests.waiting import wait_for

TICKS = market_ticks(9000)


@contextlib.contextmanager
def serving(folder, *flags, env=None):
    """Gives the process, and a function that makes a request of it."""
    log = folder / "run.log"
    arguments = "run", "--port=0", "--bar=1s", f"--data={folder / 'data'}", *flags
    with running(*arguments, log=log, env=env) as process:
        port = wait_for(lambda: re.search(r"listening on \S+:(\d+)", log.read_text()), 120)[1]

        def call(path, body=None, **headers):
            with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
                connection.request("GET" if body is None else "POST", path, body, headers)
                response = connection.getresponse()
                return response.status, json.load(response)

        yield process, call


def as_array(ticks):
    return b"[" + b",".join(value for _, value in encode_ticks(ticks)) + b"]"


def ids(alerts):
    return sorted(alert["id"] if isinstance(alert, dict) else alert.id for alert in alerts)


def test_posted_ticks_survive_a_kill_and_alerts_can_be_followed(tmp_path):
    data, followed = f"--data={tmp_path / 'data'}", tmp_path / "followed"
    table, alerts = replayed(TICKS, bar=SECOND)
    with serving(tmp_path, "--grace=1h", "--checkpoint=1h") as (process, call):
        assert call("/v1/ticks", as_array(TICKS[:5000])) == (
            200,
            {"accepted": 5000, "late": 0, "rejected": []},
        )
        process.kill()
    with (
        serving(tmp_path, "--grace=1h") as (process, call),
        running("alerts", "--follow", "--json", data, log=followed),
    ):
        wait_for(followed.read_text)
        call("/v1/ticks", as_array(TICKS[5000:]))
        before_last_bars = call("/v1/alerts?limit=10000")[1]["alerts"]
        wait_for(lambda: followed.read_text().count("\n") == len(before_last_bars))
        os.killpg(process.pid, signal.SIGINT)  # As Ctrl-C does: to its whole group.
        assert process.wait(30) == 0
    assert ids(json_lines(followed.read_text())) == ids(before_last_bars)
    assert all(alert["replayed"] for alert in before_last_bars)
    with serving(tmp_path, "--grace=0s") as (_, call):
        wait_for(lambda: sum(one["bars"] for one in call("/v1/series")[1]["series"]) == len(table))
        last = table.filter(symbol="SIM-B").row(-1, named=True)
        assert call("/v1/series/SIM-B")[1]["var_99"] == last["next_var_99"]
    assert ids(json_lines(tailwatch("alerts", "--json", data).stdout)) == ids(alerts)
    row = r"SIM-C +[\d.]+ +[-+][\d.]+%( +[\d.]+%){2,3} +\d+/250"
    assert re.search(row, tailwatch("status", data).stdout)
    assert "--bar 1s, not 1m" in refusal("run", data, "--port=0")


@pytest.mark.parametrize("form", ["json", "csv"])
def test_piped_ticks_alert_as_their_replay_does(tmp_path, form):
    lines = [value.decode() for _, value in encode_ticks(TICKS)]
    if form == "csv":
        lines = write_csv(TICKS, tmp_path / "ticks.csv").read_text().splitlines()
    lines.insert(4, "nonsense")
    done = tailwatch(
        "run", "--bar=1s", "--grace=1h", "--json", input="\r\n".join(lines), cwd=tmp_path
    )
    assert ids(json_lines(done.stdout)) == ids(replayed(TICKS, bar=SECOND)[1])
    assert "standard input line 5" in done.stderr
    assert "Rejected records: 1." in tailwatch("status", cwd=tmp_path).stdout


def test_the_api_refuses_what_it_cannot_use_and_other_sites(tmp_path):
    good = {"symbol": "EUR/USD", "time": "2024-01-02T10:00:00Z", "price": 1.1}
    with serving(tmp_path) as (_, call):
        status, answer = call("/v1/ticks", json.dumps([good | {"time": "2999-01-01"}, good]))
        assert (status, answer["accepted"], answer["rejected"][0]["index"]) == (200, 1, 0)
        assert call("/v1/series/EUR/USD")[1]["price"] == 1.1
        assert call("/v1/series/GBP")[0] == 404
        assert call("/v1/ticks", "[{}]")[0] == 422
        assert call("/v1/ticks", json.dumps(good))[0] == 400
        assert call("/v1/ticks", " " * (8 * 2**20 + 1))[0] == 413
        assert call("/v1/ticks", "[]", Origin="https://other.example")[0] == 403
        assert call("/v1/series", Host="other.example")[0] == 403


def test_with_a_token_the_api_wants_it(tmp_path):
    with serving(tmp_path, env={"TAILWATCH_TOKEN": "sesame"}) as (_, call):
        assert call("/healthz")[0] == 200
        assert call("/v1/series")[0] == call("/v1/series", Authorization="Bearer x")[0] == 401
        assert call("/v1/series", Authorization="Bearer sesame")[1]["series"] == []


def test_status_does_not_invent_a_store(tmp_path):
    assert "holds no data" in refusal("status", "--data", tmp_path / "typo")
    assert not (tmp_path / "typo").exists()
    assert "cannot reach" in refusal("status", f"--redis=redis://127.0.0.1:{free_port()}", expect=1)


@pytest.mark.parametrize(
    ("piped", "message"),
    [
        ("date;price\n1;2", "begins with b'date;price'"),
        ("time,symbol,price\nx,A,1", "no usable tick"),
    ],
)
def test_a_pipe_with_no_usable_tick_is_wrong_input(tmp_path, piped, message):
    assert message in tailwatch("run", "--port=0", input=piped, cwd=tmp_path, expect=2).stderr


def test_a_second_run_that_cannot_listen_leaves_the_first_its_state(tmp_path, redis_url, store):
    flags = f"--redis={redis_url}", f"--namespace={store.namespace}"
    lease = store.claim(0)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in refusal("run", *flags, f"--port={taken.getsockname()[1]}")
    assert lease.load().series == {}


def test_a_closed_terminal_stops_the_embedded_server(tmp_path):
    with serving(tmp_path) as (process, _):
        process.send_signal(signal.SIGHUP)
        assert process.wait(30) == 0
    assert not (tmp_path / "data" / "socket").exists()
