"""A WebSocket of fills, which may be silent for days."""

import time

import pytest

from consumers.sources.websocket.source import WebSocketSource
from tailwatch.settings.sources import source_of
from tests.consumers.decoding.fills.executions import OMS, SALE, execution
from tests.consumers.sources.recording import recorded
from tests.servers.websocket_venue import WebSocketVenue
from tests.waiting import wait_for


@pytest.fixture
def venue(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with WebSocketVenue() as server:
        yield server


def source_at(venue, patience):
    return WebSocketSource(source_of("oms", {"url": venue.url, **OMS}), patience)


def test_silence_and_a_refused_order_are_no_trouble_and_a_gap_is_told(venue, caplog):
    with recorded(source_at(venue, 0.2)) as recording:
        recording.until(lambda: venue.sockets and recording.reports[-1:] == [None])
        told = len(recording.reports)
        venue.send({"type": "order", "status": "rejected"})
        recording.until(lambda: recording.skipped)
        time.sleep(0.5)  # For a report that must not come.
        venue.send(execution(), execution(qty="x"))
        recording.until(lambda: recording.rejections)
        assert recording.reports[told:] == []
        assert "Fills that were made meanwhile" not in caplog.text
        venue.cut()
        wait_for(lambda: "Fills that were made meanwhile" in caplog.text)
    assert (recording.fills, recording.ticks, recording.causes) == ([SALE], [], ["fill"])


def test_a_refused_subscription_is_a_trouble(venue):
    with recorded(source_at(venue, 1)) as recording:
        venue.send({"event": "login", "msg": "invalid key"})
        recording.until(lambda: "no fill has come" in (recording.trouble or ""))
    assert "invalid key" in recording.trouble


def test_no_bar_waits_while_it_is_down(venue):
    venue.refusal = 503, "away"
    source = source_at(venue, 600)
    with recorded(source) as recording:
        recording.until(lambda: venue.requests)
        assert not source.is_behind()
