"""Each channel against a real receiver, or a loopback stand-in for a hosted service."""

import email
import email.policy
import re

import pytest
import requests
from aiosmtpd.controller import Controller
from msgspec.structs import replace
from standardwebhooks import Webhook, WebhookVerificationError

from consumers.delivery.addresses import AllowList
from consumers.delivery.channels import text
from consumers.delivery.channels.sender import Sender
from consumers.delivery.channels.undelivered import Undelivered
from state.alerting.subscription import config_of
from tests.alerts import alert, resolution
from tests.servers import alertmanager
from tests.servers.certificates import Certificates
from tests.servers.ports import HOST, free_port
from tests.servers.receiver import Receiver

HOSTILE = "<!channel> @everyone [a](http://b.test) <b>&amp;"


def send(url, *alerts, **config):
    config = config_of({"url": url, **config})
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
        ("workflows://teams.test/w1/s2", "teams.test", 202),
        ("pagerduty://integration@key", "events.pagerduty.com", 202),
        ("discord://1234/token", "discord.com", 200),
    ],
)
def test_hosted_service_gets_plain_text(url, host, status, tmp_path, monkeypatch, every_name_is):
    certificates = Certificates(tmp_path, host)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", certificates.authority)
    with Receiver(certificates.server) as service:
        service.status = status
        every_name_is(service.port)
        assert send(url, alert(HOSTILE)).channel == "apprise"
        [request] = service.received
    shown = str(request.json())
    assert "everyone" in shown
    assert request.json().get("dedup_key") == ("msg_1" if "pagerduty" in host else None)
    assert not re.search(r"<!|&lt;!|@everyone|\]\(|://b\.test|<b>", shown)


def test_pagerduty_is_not_told_of_resolutions_since_they_would_page():
    assert not config_of({"url": "pagerduty://integration@key"}).send_resolved
    assert config_of({"url": "pagerduty://integration@key", "send_resolved": True}).send_resolved


def test_email_is_plain_in_its_headers_and_body():
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    inbox, port = Inbox(), free_port()
    server = Controller(inbox, HOST, port, server_hostname="mail.test", ready_timeout=60)
    server.start()
    try:
        url = f"mailto://{HOST}:{port}?from=risk@mail.test&to=desk@mail.test"
        send(url, alert("<b>X\r\nBcc: y", severity="critical"))
    finally:
        server.stop()
    [mail] = inbox
    assert mail["Subject"] == "Tailwatch: breach on ＜b＞X Bcc: y (critical)"
    assert mail["Bcc"] is None
    assert "Critical: ＜b＞X Bcc: y fell" in mail.get_body(["plain"]).get_content()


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
