"""`subscriptions`, `silences` and `acknowledge`, and what a backup keeps of them."""

import json
import re

import pytest
from standardwebhooks import Webhook

from state.alerting import backup
from state.store import Store
from tests.alerts import alert, log
from tests.command import refusal, tailwatch
from tests.consumers.delivery.subscriber import Subscriber
from tests.servers.ports import HOST


@pytest.fixture(autouse=True)
def _on_the_store(monkeypatch, redis_url, namespace):
    settings = {"REDIS": redis_url, "NAMESPACE": namespace, "WEBHOOK_ALLOW": HOST}
    for name, value in settings.items():
        monkeypatch.setenv(f"TAILWATCH_{name}", value)


def listed(what):
    return json.loads(tailwatch(what, "list", "--json").stdout)


def test_subscription_from_add_to_remove(receiver):
    flags = "--symbol=EUR*", "--kind=breach, stale", "--name=[bold]fx"
    added = tailwatch("subscriptions", "add", "-", *flags, input=f"{receiver.url}\n").stdout
    id, secret = re.search(r"sub_\w+", added)[0], added.split()[-1]
    tailwatch("subscriptions", "test", id)
    [request] = receiver.received
    assert Webhook(secret).verify(request.body, request.headers)["alerts"][0]["kind"] == "test"
    shown = tailwatch("subscriptions", "change", id, "--pause", "--min-level=0.99").stdout
    assert "[bold]fx" in shown
    assert "/hook" not in shown
    [one] = listed("subscriptions")
    assert (one["symbols"], one["kinds"]) == (["EUR*"], ["breach", "stale"])
    assert (one["paused"], one["min_level"], one["secret"]) == (True, 0.99, "whsec_…")
    tailwatch("subscriptions", "remove", id)
    assert "there is no subscription" in refusal("subscriptions", "test", id)


def test_rotated_secret_is_shown_and_signs_beside_the_old_one(receiver):
    added = json.loads(tailwatch("subscriptions", "add", receiver.url, "--json").stdout)
    rotated = tailwatch("subscriptions", "rotate", added["id"], "--overlap=2h")
    assert "The old secret signs too until 2" in rotated.stderr
    tailwatch("subscriptions", "test", added["id"])
    [request] = receiver.received
    for secret in (added["secret"], rotated.stdout.split()[-1]):
        assert Webhook(secret).verify(request.body, request.headers)
    assert "--overlap: " in refusal("subscriptions", "rotate", added["id"], "--overlap=soon")


def test_subscriber_to_critical_alerts_is_told_what_it_will_not_hear(receiver):
    add = "subscriptions", "add", receiver.url
    critical = "--min-severity=critical"
    assert "add another with --kind data --kind stale" in tailwatch(*add, critical).stderr
    for flags in ([], [critical, "--kind=breach"], [critical, "--heartbeat=1m"]):
        assert "will not hear" not in tailwatch(*add, *flags).stderr
    id = listed("subscriptions")[1]["id"]
    assert "will not hear" in tailwatch("subscriptions", "change", id, critical).stderr


def test_wrong_flag_is_named(receiver):
    add = "subscriptions", "add", receiver.url
    assert "--kind: must be one of touch, breach" in refusal(*add, "--kind=breech")
    assert "not valid utf-8" in refusal("subscriptions", "remove", "\udcff")
    assert "TAILWATCH_WEBHOOK_ALLOW" in refusal(*add, env={"TAILWATCH_WEBHOOK_ALLOW": ""})


def test_failed_message_is_listed_until_it_is_delivered(store, receiver):
    subscriber = Subscriber(store, {"url": receiver.url, "retry_for": "0s"})
    subscriber.refuses, lost = lambda _: True, log(store, alert())
    subscriber.after()
    [(_, message_id)], receiver.status = subscriber.attempts, 503
    assert "answered 503" in refusal("subscriptions", "resend", subscriber.id, expect=1)
    assert message_id in tailwatch("subscriptions", "failures", subscriber.id).stdout
    receiver.status = 200
    tailwatch("subscriptions", "resend", subscriber.id, message_id)
    assert receiver.received[-1].headers["webhook-id"] == message_id
    assert (receiver.alerts()[-1]["id"], subscriber.stats().failed) == (lost.id, 0)


def test_backup_keeps_subscriptions_silences_and_acknowledgements(store, tmp_path):
    Subscriber(store, {"name": "desk"})
    tailwatch("silences", "add", "2h", "--symbol=A", "--comment=earnings")
    tailwatch("acknowledge", log(store, alert()).id)
    assert "no alert" in refusal("acknowledge", alert().id)
    file, other = tmp_path / "backup.gz", Store(store.client, f"{store.namespace}-copy")
    assert "with their secrets: 1" in tailwatch("state", "export", file).stderr
    assert file.stat().st_mode & 0o077 == 0
    tailwatch("state", "import", file, f"--namespace={other.namespace}")
    kept = backup.read(other)
    assert kept == backup.read(store)
    assert len(kept.subscriptions) == len(kept.silences) == len(kept.acknowledgements) == 1
    tailwatch("silences", "remove", listed("silences")[0]["id"])
    assert listed("silences") == []
