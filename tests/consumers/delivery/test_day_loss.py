"""A loss limit that the day's last bar passes fires and resolves at once. It must still page."""

import pytest
import requests

from consumers.delivery.channels import text
from tests.alerts import alert, log, resolution
from tests.servers import alertmanager
from tests.servers.incident_services import PagerDuty

CHAT = "slack://T1/B2/C3"


@pytest.fixture
def pair():
    passed = alert("DESK", "limit", "critical", cause="day_loss", return_=-0.06, limit=0.05)
    return passed, resolution(passed)


def test_chat_hears_of_the_loss_and_five_minutes_later_of_its_end(subscribe, store, pair):
    subscriber = subscribe(url=CHAT, min_level=0.999, remind="1m")
    log(store, *pair)
    assert [text.as_they_stand(message) for message in subscriber.after()] == [[pair[0]]]
    assert subscriber.after(299) == []
    assert subscriber.after(2) == [[pair[1]]]
    assert subscriber.after(3600) == []


def test_webhook_gets_both_at_once(subscribe, store, pair):
    subscriber = subscribe()
    log(store, *pair)
    assert subscriber.after() == [list(pair)]


def test_a_resolution_long_after_the_page_does_not_wait(subscribe, store, pair):
    subscriber = subscribe(url=CHAT)
    log(store, pair[0])
    subscriber.after()
    subscriber.after(301)
    log(store, pair[1])
    assert subscriber.after() == [[pair[1]]]


def test_nothing_waits_when_piped_ticks_end(subscribe, store, pair):
    subscriber = subscribe(url=CHAT)
    log(store, *pair)
    assert subscriber.after(may_wait=False) == [[pair[0]], [pair[1]]]


def test_one_that_a_silence_catches_in_its_batch_does_not_fire_for_ever(subscribe, store, pair):
    subscriber = subscribe(url=CHAT, group_by="none", batch="1m")
    log(store, alert("OTHER", severity="critical"))
    subscriber.after()
    *_, other = log(store, *pair, alert("THIRD"))
    assert subscriber.after(1) == []
    subscriber.silences.add({"symbols": ["DESK"], "duration": "10m"})
    assert subscriber.after(61) == [[other]]
    assert subscriber.after(3600) == []


def test_an_incident_stays_open_long_enough_to_page(connect, stand_in, store, pair):
    service = stand_in("events.pagerduty.com", PagerDuty)
    subscriber = connect("pagerduty://route@key")
    log(store, *pair)
    subscriber.after()
    subscriber.after(120)
    assert len(service.open) == 1
    subscriber.after(181)
    assert (len(service.open), service.opened) == (0, 1)


@pytest.mark.skipif(not alertmanager.PROGRAM, reason="needs prometheus-alertmanager on PATH")
def test_alertmanager_has_it_firing_for_longer_than_it_groups(connect, store, pair, tmp_path):
    with alertmanager.Alertmanager(tmp_path) as server:
        url = f"http://{server.address}/api/v2/alerts"
        subscriber = connect(url)
        log(store, *pair)
        subscriber.after()
        subscriber.after(120)
        assert [one["labels"]["id"] for one in requests.get(url, timeout=30).json()] == [pair[0].id]
        subscriber.after(181)
        assert requests.get(url, timeout=30).json() == []
