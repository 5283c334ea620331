"""Managing subscriptions and silences by API."""

from standardwebhooks import Webhook

from state.keys import alerting_keys
from tests.alerts import alert, log
from tests.waiting import wait_for

URL = "http://127.0.0.1/never-called"
WRONG_SUBSCRIPTIONS = [
    ({"url": None}, "url"),
    ({"url": "example.test/hook"}, "url"),
    ({"url": "http://"}, "url"),
    ({"url": "http://127.0.0.1:99999"}, "url"),
    ({"url": "http://127.0.0.1/a\r\nX: y"}, "url"),
    ({"url": "http://10.0.0.1/hook"}, "url"),
    ({"url": "slack://T/B/C", "channel": "webhook"}, "url"),
    ({"kind": ["breach"]}, "kind"),
    ({"kinds": "breach"}, "kinds"),
    ({"kinds": ["breach", "breech"]}, "kinds[1]"),
    ({"symbols": ["A", ""]}, "symbols[1]"),
    ({"symbols": ["A\n"]}, "symbols[0]"),
    ({"min_severity": "high"}, "min_severity"),
    ({"min_level": 99}, "min_level"),
    ({"channel": "pigeon"}, "channel"),
    ({"batch": 30}, "batch"),
    ({"cooldown": "soon"}, "cooldown"),
    ({"remind": "1ms"}, "remind"),
    ({"batch": "1s" + " " * 40 + "x"}, "batch"),
    ({"retry_for": "400d"}, "retry_for"),
    ({"secret": "hunter2"}, "secret"),
    ({"name": "a\x1b[2J"}, "name"),
]
WRONG_SILENCES = [
    ({}, "duration"),
    ({"duration": "0s"}, "duration"),
    ({"duration": "999d"}, "duration"),
    ({"until": "2001-01-01T00:00:00Z"}, "until"),
    ({"until": "2999-01-01T00:00:00"}, "until"),
    ({"duration": "1h", "symbol": "A"}, "symbol"),
]


def test_errors_name_the_field_and_nothing_is_stored(api):
    cases = [("subscriptions", {"url": URL} | body, field) for body, field in WRONG_SUBSCRIPTIONS]
    for what, body, field in cases + [("silences", *case) for case in WRONG_SILENCES]:
        answer = api.post(f"/v1/{what}", json=body)
        assert (answer.status_code, answer.json()["field"]) == (422, field), body
        assert answer.json()["detail"].startswith(f"{field}: ")
        assert api.get(f"/v1/{what}").json()[what] == []
    for body in (b"", b"[]", b"\xff", b"[" * 100_000):
        assert api.post("/v1/subscriptions", data=body).status_code == 400


def test_secrets_are_shown_once(api, receiver):
    url = receiver.url.replace("//", "//user:t0ken@") + "/t0ken?key=t0ken"
    created, chat = api.subscribe(url), api.subscribe("slack://t0ken/t0ken/t0ken", paused=True)
    path = f"/v1/subscriptions/{created['id']}"
    shown = api.get(path).json()
    assert (shown["url"], shown["secret"]) == (f"http://127.0.0.1:{receiver.port}/…", "whsec_…")
    changed = api.patch(path, json=shown | {"name": "Zürich\u00a0desk"})
    for text in (changed.text, api.get("/v1/subscriptions").text):
        assert "t0ken" not in text
        assert created["secret"] not in text
    assert (chat["secret"], chat["batch"], chat["cooldown"]) == ("", "1m", "5m")
    assert api.post(f"{path}/test").json() == {"delivered": True}
    [request] = receiver.received
    assert request.path == "/hook/t0ken?key=t0ken"
    assert Webhook(created["secret"]).verify(request.body, request.headers)


def test_rotation_shows_the_new_secret_once_and_the_old_one_never(api):
    created = api.subscribe(URL)
    path = f"/v1/subscriptions/{created['id']}"
    rotated = api.post(f"{path}/rotate", json={"overlap": "1h"})
    secret = rotated.json()["secret"]
    assert secret not in (created["secret"], "whsec_…")
    shown = api.get(path)
    assert created["secret"] not in rotated.text + shown.text
    assert secret not in shown.text
    assert len(shown.json()["old_secrets"]) == 1
    assert api.patch(path, json=shown.json()).json() == shown.json()
    assert api.post(f"{path}/rotate", json={"secret": "hunter2"}).json()["field"] == "secret"
    chat = api.subscribe("slack://T1/B2/C3", paused=True)
    assert api.post(f"/v1/subscriptions/{chat['id']}/rotate", json={}).status_code == 409


def test_change_keeps_the_rest_and_null_restores_a_default(api):
    path = f"/v1/subscriptions/{api.subscribe(URL, batch='1h', kinds=['stale'])['id']}"
    changed = api.patch(path, json={"batch": None, "symbols": ["A"]}).json()
    assert (changed["batch"], changed["kinds"], changed["symbols"]) == ("5s", ["stale"], ["A"])
    assert api.patch(path, json={"url": "http://10.0.0.1"}).json()["field"] == "url"
    assert api.get(path).json() == changed
    assert [api.delete(path).status_code for _ in "12"] == [204, 404]


def test_changes_and_silences_reach_a_running_notifier(api, store, receiver):
    path = f"/v1/subscriptions/{api.subscribe(receiver.url, batch='0s')['id']}"
    log(store, alert("A"))
    wait_for(lambda: receiver.received)
    api.post("/v1/silences", json={"symbols": ["B"], "duration": "1h"})
    log(store, alert("B"), alert("E"))
    wait_for(lambda: len(receiver.received) == 2)
    assert [one["symbol"] for one in receiver.alerts()] == ["A", "E"]
    api.patch(path, json={"url": f"{receiver.url}/new"})
    wait_for(lambda: log(store, alert()) and receiver.received[-1].path == "/hook/new")


def test_corrupt_subscription_stops_no_other(api, store, receiver):
    store.client.hset(alerting_keys(store.namespace).subscriptions, "sub_bad", "{")
    api.subscribe(receiver.url)
    log(store, alert())
    wait_for(lambda: receiver.received)
    assert "sub_bad is corrupt" in wait_for(lambda: api.get("/readyz").json()["faults"])[0]


def test_subscriptions_are_paged(api):
    ids = [api.subscribe(URL)["id"] for _ in range(3)]
    first = api.get("/v1/subscriptions?limit=2").json()
    second = api.get("/v1/subscriptions", params={"limit": 2, "after": first["next"]}).json()
    assert [one["id"] for one in first["subscriptions"] + second["subscriptions"]] == ids
    assert second["next"] is None


def test_what_finally_fails_is_listed_and_can_be_sent_again(api, store, receiver):
    receiver.status = 500
    path = f"/v1/subscriptions/{api.subscribe(receiver.url, retry_for='1s')['id']}"
    lost = log(store, alert())
    [failure] = wait_for(lambda: api.get(f"{path}/failures").json()["failures"])
    assert (failure["attempts"], failure["alerts"]) == (2, [lost.to_dict()])
    resend = f"{path}/failures/{failure['id']}/resend"
    assert api.post(resend).json() == {"detail": "the receiver answered 500", "field": None}
    receiver.status = 200
    assert [api.post(resend).status_code for _ in "12"] == [200, 404]
    assert [request.headers["webhook-id"] for request in receiver.received] == [failure["id"]] * 4
