import gzip
import json
import time
from urllib.parse import quote

import pytest

from consumers.sources.websocket.endpoint import MAX_MESSAGE_BYTES
from consumers.sources.websocket.source import WebSocketSource
from monitor.errors import InputError
from tailwatch.settings.sources import source_of
from tests.consumers.sources.recording import recorded
from tests.servers.certificates import Certificates
from tests.servers.websocket_venue import WebSocketVenue

KEY = "Zq7/k3+Vw9xT1mB5nR8pL2"
PATHS = {"symbol": "s", "time": "T", "price": "p"}


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    monkeypatch.setenv("VENUE_KEY", KEY)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def venue():
    with WebSocketVenue() as server:
        yield server


def reading(url, patience=10, **table):
    return recorded(WebSocketSource(source_of("venue", {"url": url, **table}), patience))


def trade(price, number=0):
    """As Binance sends it."""
    at = 1_767_623_462_000 + number
    return {"e": "trade", "E": at, "s": "BTCUSDT", "t": number, "p": str(price), "q": "1", "T": at}


def assert_no_secret(*things):
    text = repr(things)
    assert not [at for at in range(len(KEY) - 3) if KEY[at : at + 4] in text], text


def test_subscribes_with_its_secrets_and_recognizes_the_venue(venue):
    table = {"subscribe": ['{"key": "${VENUE_KEY}"}', "two"], "headers": {"X-Key": "${VENUE_KEY}"}}
    with reading(venue.url + "/ws?key=${VENUE_KEY}", **table) as recording:
        recording.until(lambda: len(venue.received) == 2)
        venue.send({"result": None, "id": 1}, trade(10, 1), trade(11, 2))
        recording.until(lambda: len(recording.ticks) == 2)
    assert recording.ticks[0] == ("BTCUSDT", 1_767_623_462_001_000, 10)
    assert (recording.skipped, recording.rejections) == (1, [])
    assert venue.received == [f'{{"key": "{KEY}"}}', "two"]
    assert (venue.requests[0].path, venue.requests[0].headers["X-Key"]) == (f"/ws?key={KEY}", KEY)


@pytest.mark.parametrize("paths", [{}, PATHS], ids=["with ids", "without"])
@pytest.mark.parametrize("end", [WebSocketVenue.hang_up, WebSocketVenue.cut])
def test_brief_reconnect_raises_nothing_and_counts_trades_once(venue, paths, end):
    with reading(venue.url, subscribe="trades", **paths) as recording:
        venue.send(trade(10), trade(10), trade(11))
        recording.until(lambda: len(recording.ticks) == 3 and venue.received)
        end(venue)
        venue.send(trade(10), trade(10), trade(11), trade(10), trade(12))
        recording.until(lambda: 12 in recording.prices and len(venue.received) == 2)
    assert recording.prices == [10, 10, 11, 10, 12]
    assert not any(recording.reports)


def test_outage_is_reported_until_ticks_come_again(venue):
    with reading(venue.url, patience=0.5) as recording:
        venue.send(trade(10))
        recording.until(lambda: recording.ticks)
        venue.stop()
        assert f"no connection to 127.0.0.1:{venue.port}" in recording.until(
            lambda: recording.trouble
        )
        venue.start()
        venue.send(trade(11, 1))
        recording.until(lambda: not recording.trouble and len(recording.ticks) == 2)


def test_attempts_back_off_when_every_connection_is_dropped(venue):
    times = []

    def refuse(socket, _):
        times.append(time.monotonic())
        socket.send('{"event": "error", "msg": "too many connections"}')
        socket.close(1008, "policy")

    venue.answer = refuse
    with reading(venue.url, patience=0.5, subscribe="trades") as recording:
        recording.until(lambda: len(times) == 4)
    assert times[3] - times[2] >= 1
    assert "1008 (policy violation) policy; the venue said" in recording.trouble
    assert "too many connections" in recording.trouble


@pytest.mark.parametrize("paths", [{}, PATHS], ids=["unknown", "mapped"])
def test_refused_subscription_is_shown_without_the_key(venue, paths, caplog):
    refusal = {"event": "error", "msg": f"{'.' * 164} bad key {KEY} or {quote(KEY, safe='')}"}
    with reading(venue.url, patience=0.2, subscribe="${VENUE_KEY}", **paths) as recording:
        venue.send(json.dumps(refusal).replace("/", r"\/"), {"type": "heartbeat"})
        recording.until(lambda: "bad key *** or ***" in (recording.trouble or ""))
        assert "no tick has come" in recording.trouble
        recording.until(lambda: recording.rejections or "reports an error" in caplog.text)
        venue.send(trade(10))
        recording.until(lambda: not recording.trouble)
    assert_no_secret(recording.reports, recording.rejections, caplog.text)


@pytest.mark.parametrize("status", [401, 302])
def test_refused_handshake_is_shown_and_no_redirect_is_followed(venue, status, caplog):
    venue.refusal = status, f"no such key: {KEY}"
    with reading(venue.url + "/?key=${VENUE_KEY}", patience=0.2) as recording:
        assert f"HTTP {status} no such key: ***" in recording.until(lambda: recording.trouble)
    assert "/moved" not in [request.path for request in venue.requests]
    assert_no_secret(recording.reports, caplog.text)


def test_messages_that_cannot_be_told_are_an_error_with_a_clean_sample(venue):
    message = {"price": 10, "time": 1_767_623_462, "note": "." * 349 + KEY}

    def run():
        with reading(venue.url, subscribe="${VENUE_KEY}") as recording:
            venue.send(message)
            recording.until(lambda: False)

    with pytest.raises(InputError, match=r"(?s)source venue: .*\[sources.venue\]") as raised:
        run()
    assert_no_secret(str(raised.value))


def test_short_variable_changes_no_price(venue, monkeypatch):
    monkeypatch.setenv("DEPTH", "1")
    with reading(venue.url, subscribe="depth ${DEPTH}") as recording:
        venue.send(trade(111))
        assert recording.until(lambda: recording.prices) == [111]


def test_silent_connection_is_made_anew_and_reported(venue):
    with reading(venue.url, reconnect_after="1s") as recording:
        venue.send(trade(10))
        assert "the venue has sent nothing" in recording.until(lambda: recording.trouble)
    assert len(venue.requests) >= 2


def test_reconnect_in_a_closed_market_is_no_trouble(venue):
    venue.answer = lambda socket, _: socket.send("pong")
    with reading(venue.url, patience=1, ping="ping", ping_every="1s") as recording:
        venue.send(trade(10))
        recording.until(lambda: recording.ticks)
        venue.hang_up()
        recording.until(lambda: recording.skipped >= 5)
    assert set(venue.received) == {"ping"}
    assert not any(recording.reports)
    assert len(venue.requests) == 2


def test_binary_and_gzip_frames_and_bad_ones(venue):
    packed = gzip.compress(json.dumps(trade(11, 1)).encode())
    bomb = gzip.compress(bytes(MAX_MESSAGE_BYTES + 1))
    with reading(venue.url, **PATHS) as recording:
        venue.send(json.dumps(trade(10)).encode(), packed[:-9], bomb, b"\xff\x00", packed)
        recording.until(lambda: len(recording.ticks) == 2 and len(recording.rejections) == 3)
    assert recording.prices == [10, 11]
    assert "cut short" in recording.rejections[0][0]
    assert "more than 4 MiB" in recording.rejections[1][0]


def test_message_that_is_too_large_costs_one_reconnect(venue, caplog):
    with reading(venue.url) as recording:
        venue.send(" " * (MAX_MESSAGE_BYTES + 1))
        recording.until(lambda: len(venue.requests) == 2 and venue.sockets)
        venue.send(trade(10))
        recording.until(lambda: recording.ticks)
    assert "a message had more than 4 MiB" in caplog.text


def test_certificate_is_verified(tmp_path, monkeypatch):
    certificates = Certificates(tmp_path)
    with WebSocketVenue(certificates.server) as venue:
        with reading(venue.url, patience=0.2) as recording:
            assert "CERTIFICATE_VERIFY_FAILED" in recording.until(lambda: recording.trouble)
        monkeypatch.setenv("SSL_CERT_FILE", certificates.authority)
        with reading(venue.url) as recording:
            venue.send(trade(10))
            recording.until(lambda: recording.ticks)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"url": "https://127.0.0.1/${VENUE_KEY}"}, "url must be like wss://"),
        ({"url": "ws://127.0.0.1:${VENUE_KEY}"}, "url must be like wss://"),
        ({"subscribe": "${NO_SUCH_KEY}"}, "source venue: the environment has no NO_SUCH_KEY"),
        ({"headers": {"X-Key": "${VENUE_KEY}\n"}}, "header X-Key has a line break"),
        ({"headers": {"X Key": "1"}}, "headers must be like"),
        ({"headers": "X-Key: 1"}, "headers: must be a table"),
        ({"ping_every": "0s"}, "ping_every: must be a second at least"),
        ({"format": "binanse"}, "format 'binanse' is none of"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_connecting(table, said):
    with pytest.raises(InputError, match=said) as raised:
        WebSocketSource(source_of("venue", {"url": "ws://127.0.0.1", **table}))
    assert_no_secret(str(raised.value))
