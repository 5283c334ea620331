"""What follows a 410, a 413 and a request to pause, by the real channels."""

import time
from email.utils import formatdate

import pytest

from tests.alerts import alert, log, resolution
from tests.servers.ports import HOST

CHANNELS = {
    "https://hooks.test/in": "hooks.test",
    "https://hooks.test/api/v2/alerts": "hooks.test",
    "slack://T1/B2/C3/#risk/#desk": "hooks.slack.com",
    "discord://1234/token": "discord.com",
    "workflows://teams.test/w1/s2": "teams.test",
    "pagerduty://route@key": "events.pagerduty.com",
}
EACH_CHANNEL = pytest.mark.parametrize(("url", "host"), CHANNELS.items())


def limited(receiver, largest):
    """Gives the list of the requests that it accepts."""
    accepted = []

    def answer(request):
        if len(request.body) > largest:
            return 413, b""
        accepted.append(request)
        return 200, b"ok"

    receiver.answer = answer
    return accepted


def ids_in(requests):
    return [one["id"] for request in requests for one in request.json()["alerts"]]


def stale_alerts(count):
    return [alert(f"上证{number}", "stale") for number in range(count)]


@pytest.mark.parametrize("path", ["/hook", "/api/v2/alerts"])
def test_many_alerts_fit_a_receiver_that_takes_100_kb(path, receiver, connect, store):
    subscriber = connect(f"http://{HOST}:{receiver.port}{path}")
    log(store, *stale_alerts(800))
    assert sum(map(len, subscriber.after())) == 800
    largest = max(len(request.body) for request in receiver.received)
    assert 60_000 < largest <= (64_000 if path == "/hook" else 102_400)


def test_message_is_halved_until_it_fits_and_keeps_its_order(receiver, connect, store):
    subscriber, accepted = connect(receiver.url), limited(receiver, 500)
    first, again = alert("A", "stale"), alert("A", "stale")
    notices = first, resolution(first), again, (ended := resolution(again)), alert("A", "stale")
    log(store, *notices, *stale_alerts(20))
    subscriber.after()
    arrived = ids_in(accepted)
    assert len(arrived) == len(set(arrived)) == 25
    assert [id for id in arrived if id in {one.id for one in notices}][-2] == ended.id
    assert len({request.headers["webhook-id"] for request in accepted}) == len(accepted)
    assert (subscriber.stats().waiting, subscriber.stats().last_error) == (0, None)


def test_alert_that_is_too_large_alone_fails_alone(receiver, connect, store):
    subscriber, accepted = connect(receiver.url, retry_for="0s"), limited(receiver, 500)
    huge, *others = log(store, alert("X" * 256), *(alert(symbol) for symbol in "ABCD"))
    subscriber.after()
    assert sorted(ids_in(accepted)) == sorted(one.id for one in others)
    assert [failure.alerts for failure in subscriber.failures()] == [[huge]]


@pytest.mark.parametrize("is_resent", [True, False])
def test_what_was_given_up_on_is_halved_too(is_resent, receiver, connect, store):
    subscriber, receiver.status = connect(receiver.url, retry_for="0s"), 500
    owed = log(store, *stale_alerts(20))
    subscriber.after()
    accepted = limited(receiver, 1000)
    if is_resent:
        subscriber.service.resend(subscriber.id, subscriber.failures()[0].id)
    else:
        subscriber.after(60)
        subscriber.after(60)
    assert sorted(ids_in(accepted)) == sorted(one.id for one in owed)


@EACH_CHANNEL
@pytest.mark.parametrize(("status", "is_date"), [(429, False), (503, True)])
def test_retry_after_holds_back_everything(url, host, status, is_date, stand_in, connect, store):
    service, subscriber = stand_in(host), connect(url, batch="0s", remind="0s")
    service.status = status
    pause = formatdate(time.time() + 300, usegmt=True) if is_date else "300"
    service.headers = {"Retry-After": pause}
    log(store, alert("A"))
    subscriber.after()
    log(store, alert("B", severity="critical"))
    subscriber.after(200)
    assert len(service.received) == 1
    assert subscriber.stats().last_error == f"the receiver answered {status}"
    service.status, service.headers = 200, {}
    assert len(subscriber.after(101)) == 2


def test_429_that_names_no_time_slows_every_message(receiver, connect, store):
    subscriber, receiver.status = connect(receiver.url, group_by="symbol"), 429
    log(store, *stale_alerts(30))
    subscriber.after()
    subscriber.after(2)
    assert len(receiver.received) == 2


@EACH_CHANNEL
def test_410_pauses_the_subscription(url, host, stand_in, connect, store, caplog):
    service, subscriber = stand_in(host), connect(url, batch="0s")
    service.status = 410
    limit = log(store, alert(kind="limit"))
    subscriber.after()
    log(store, alert("B"))
    for _ in range(3):
        subscriber.after(60)
    assert len(subscriber.attempts) == len(subscriber.failures()) == 1
    assert subscriber.service.subscriptions.get(subscriber.id).paused
    remedy = f"tailwatch subscriptions change {subscriber.id} --url URL --resume"
    assert remedy in subscriber.stats().last_error
    assert remedy in caplog.text
    service.status = 200
    subscriber.service.change(subscriber.id, {"paused": False})
    assert [[one.id for one in message] for message in subscriber.after(1)] == [[limit.id]]


def test_410_from_a_former_url_pauses_nothing(receiver, connect, store):
    subscriber, receiver.status = connect(receiver.url), 410
    subscriber.refuses = lambda _: (
        not subscriber.service.change(subscriber.id, {"url": f"{receiver.url}/new"})
    )
    log(store, alert())
    subscriber.after()
    assert not subscriber.service.subscriptions.get(subscriber.id).paused
