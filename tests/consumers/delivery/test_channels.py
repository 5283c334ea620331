"""Each channel against a real receiver, or a loopback stand-in for a hosted service."""

import re
import threading

import pytest
import requests
from msgspec.structs import replace
from standardwebhooks import Webhook, WebhookVerificationError

from consumers.delivery.addresses import AllowList
from consumers.delivery.channels import text
from consumers.delivery.channels.sender import Sender
from consumers.delivery.channels.undelivered import Undelivered
from state.alerting.subscription import config_of
from tests.alerts import alert, resolution
from tests.consumers.delivery.subscriber import subscription_to
from tests.servers import alertmanager
from tests.servers.certificates import Certificates
from tests.servers.ports import HOST, free_port
from tests.servers.receiver import Receiver

HOSTILE = "<!channel> @everyone [a](http://b.test) <b>&amp;"
WORKFLOW = "/workflows/w1/triggers/manual/paths/invoke?sig=s2"
WORKFLOW_HOSTS = (
    "prod-1.westus.logic.azure.com",
    "prod-1.usgovtexas.logic.azure.us",
    "prod-1.chinaeast2.logic.azure.cn",
    "e1.environment.api.powerplatform.com",
    "e1.environment.api.high.powerplatform.microsoft.us",
    "e1.environment.api.appsplatform.us",
)


def send(url, *alerts, **config):
    config = subscription_to(url, **config)
    Sender(AllowList([HOST])).send(config, "msg_1", alerts or [alert()])
    return config


def test_webhook_verifies_with_its_secret_and_no_other(receiver):
    sent = alert("Société <&>", level=0.99, return_=-0.02)
    secret = send(receiver.url, sent).secret
    [request] = receiver.received
    assert Webhook(secret).verify(request.body, request.headers) == {"alerts": [sent.to_dict()]}
    assert request.headers["webhook-id"] == "msg_1"
    with pytest.raises(WebhookVerificationError):
        Webhook(config_of({"url": receiver.url}).secret).verify(request.body, request.headers)


def test_failure_names_the_status_and_not_the_url(receiver):
    receiver.status, receiver.headers = 429, {"Retry-After": "7"}
    with pytest.raises(Undelivered, match=r"^the receiver answered 429$") as caught:
        send(receiver.url)
    assert caught.value.retry_after == 7
    with pytest.raises(Undelivered, match=r"^cannot reach the receiver$"):
        send(f"http://{HOST}:{free_port()}/t0ken")


def test_untrusted_certificate_is_refused(tmp_path, monkeypatch):
    certificates = Certificates(tmp_path)
    with Receiver(certificates.server) as receiver:
        with pytest.raises(Undelivered, match="TLS failed"):
            send(receiver.url)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", certificates.authority)
        send(receiver.url)
        assert len(receiver.received) == 1


@pytest.mark.skipif(not alertmanager.PROGRAM, reason="needs prometheus-alertmanager on PATH")
def test_alertmanager_holds_an_alert_until_it_resolves(tmp_path):
    stale, breach = alert('A "B"', "stale"), alert(severity="critical", level=0.99)
    with alertmanager.Alertmanager(tmp_path) as server:
        url = f"http://{server.address}/api/v2/alerts"

        def active():
            return {one["labels"]["symbol"]: one for one in requests.get(url, timeout=30).json()}

        send(url, stale, replace(breach, time="2999-01-01T00:00:00Z"))
        send(f"http://{server.address}/", replace(stale, reminder=True), channel="alertmanager")
        assert active().keys() == {'A "B"', "A"}
        assert active()["A"]["annotations"] == {"summary": "A fell", "level": "0.99"}
        assert active()["A"]["labels"]["alertname"] == "TailwatchBreach"
        send(url, resolution(stale))
        assert active().keys() == {"A"}


@pytest.mark.parametrize(
    ("url", "host", "status"),
    [
        ("https://hooks.slack.com/services/T1/B2/C3", "hooks.slack.com", 200),
        ("https://hooks.slack-gov.com/services/T1/B2/C3", "hooks.slack-gov.com", 200),
        *((f"https://{host}{WORKFLOW}", host, 202) for host in WORKFLOW_HOSTS),
        ("workflows://teams.test/w1/s2", "teams.test", 202),
        ("pagerduty://integration@key", "events.pagerduty.com", 202),
        ("discord://1234/token", "discord.com", 200),
    ],
)
def test_hosted_service_gets_plain_text(url, host, status, stand_in):
    service = stand_in(host)
    service.status = status
    assert send(url, alert(HOSTILE)).channel == "apprise"
    [request] = service.received
    shown = str(request.json())
    assert "everyone" in shown
    assert not re.search(r"<!|&lt;!|@everyone|\]\(|://b\.test|<b>", shown)


def test_workflow_that_reads_signed_json_stays_a_webhook():
    origin, secret = f"https://{WORKFLOW_HOSTS[1]}", "A" * 32
    assert config_of({"url": origin + WORKFLOW, "secret": secret}).channel == "webhook"
    assert config_of({"url": origin + WORKFLOW.replace("manual", "Risk")}).channel == "webhook"


def test_chat_that_takes_five_seconds_to_answer_has_the_message(receiver):
    receiver.answering.clear()
    threading.Timer(5, receiver.answering.set).start()
    send(f"json://{HOST}:{receiver.port}")
    assert len(receiver.received) == 1


def test_success_without_a_request_is_no_delivery(receiver, monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.send", lambda *_, **__: True)
    with pytest.raises(Undelivered, match="was sent nothing"):
        send(f"json://{HOST}:{receiver.port}")


def test_text_is_measured_in_bytes():
    alerts = [alert("上证指数" * 5) for _ in range(15)]
    assert 900 < len(text.body_of(alerts, 1000).encode()) <= 1000


def test_feed_that_flapped_reads_as_it_stands():
    first, again, other = alert("A", "stale"), alert("A", "stale"), alert("B", "stale")
    ended = resolution(other)
    assert text.as_they_stand([first, again, other, resolution(first), ended]) == [again, ended]


def test_crash_reads_as_its_worst_and_a_count():
    alerts = [alert("WORST", severity="critical"), *(alert(f"S{n}") for n in range(1200))]
    assert text.title_of(alerts) == "Tailwatch: 1 critical, 1,200 warning"
    lines = text.body_of(alerts, 30_000).splitlines()
    assert lines[0] == "Critical: WORST fell (2026-01-05 14:31:00 UTC)"
    assert (len(lines), lines[-1]) == (16, "and 1,186 more")
    assert text.body_of(alerts, 70) == f"{lines[0]}\nand 1,200 more"


def test_id_that_fires_again_after_a_reset_reads_as_firing():
    limit = alert(kind="limit")
    assert text.as_they_stand([limit, resolution(limit), limit]) == [limit]


def test_one_cause_in_six_partitions_reads_as_one_line():
    raised = [alert("*", "data", cause="late", count=200) for _ in range(6)]
    shown = text.as_they_stand([replace(one, message="200 series are late") for one in raised])
    assert text.title_of(shown) == "Tailwatch: data alert (warning)"
    assert "200 series are late. The same holds for 1,000 more series (" in text.body_of(shown, 999)


def test_alertmanager_gets_a_data_alerts_cause_and_series(receiver):
    many = alert("*", "data", cause="late", count=200, symbols=("A", "B"))
    send(receiver.url, many, channel="alertmanager")
    [record] = receiver.received[0].json()
    assert (record["labels"]["alertname"], record["labels"]["cause"]) == ("TailwatchData", "late")
    assert (record["annotations"]["count"], record["annotations"]["symbols"]) == ("200", "A, B")


def test_a_rise_that_fires_does_not_hide_that_a_fall_has_resolved():
    ended, rise = resolution(alert(kind="coverage")), alert(kind="coverage", side="up")
    assert text.as_they_stand([ended, rise]) == [rise, ended]
    assert text.title_of([rise]) == "Tailwatch: coverage on A, short side (warning)"
