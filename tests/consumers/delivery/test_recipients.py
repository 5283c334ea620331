"""Mail, and other messages with several recipients."""

import json

import pytest

from consumers.delivery.channels.services import service_of
from consumers.delivery.channels.undelivered import Undelivered
from tests.alerts import alert, log, resolution
from tests.servers.certificates import Certificates
from tests.servers.mail import MailServer
from tests.servers.ports import HOST

GOOD, BAD = "desk@mail.test", "left@mail.test"


@pytest.fixture
def server():
    with MailServer() as server:
        server.codes[BAD] = 550
        yield server


def url_of(server, recipients=f"to={BAD},{GOOD}"):
    return f"mailto://{HOST}:{server.port}?from=risk@mail.test&{recipients}"


def test_mail_is_plain_in_its_headers_and_body(server, connect, store):
    subscriber = connect(url_of(server, f"to={GOOD}&+X-Desk=fx"))
    log(store, alert("<b>X\r\nBcc: y", severity="critical"))
    subscriber.after()
    [mail] = server.inboxes[GOOD]
    assert mail["Subject"] == "Tailwatch: breach on ＜b＞X Bcc: y (critical)"
    assert (mail["Bcc"], mail["X-Desk"], subscriber.stats().sent) == (None, "fx", 1)
    assert "Critical: ＜b＞X Bcc: y fell" in mail.get_body(["plain"]).get_content()


@pytest.mark.parametrize(
    "recipients", [f"to={BAD},{GOOD}", f"to={GOOD}&cc={BAD}", f"to={BAD}&bcc={GOOD}"]
)
def test_bad_address_causes_no_repeat_even_once_given_up_on(recipients, server, connect, store):
    subscriber = connect(url_of(server, recipients), retry_for="2m")
    log(store, alert(kind="limit"))
    for _ in range(8):
        subscriber.after(60)
    [failure] = subscriber.failures()
    with pytest.raises(Undelivered):
        subscriber.service.resend(subscriber.id, failure.id)
    assert len(server.inboxes[GOOD]) == 1
    assert failure.error == "the mail server answered 550 for 1 recipient; other recipients have it"


def test_retry_reaches_the_address_that_was_deferred(server, connect, store):
    subscriber, server.codes[BAD] = connect(url_of(server)), 451
    log(store, alert())
    subscriber.after()
    del server.codes[BAD]
    subscriber.after(2)
    assert [len(server.inboxes[address]) for address in (GOOD, BAD)] == [1, 1]
    assert (subscriber.stats().sent, subscriber.stats().waiting) == (1, 0)


def test_resend_after_mending_the_url_spares_those_who_have_it(server, connect, store):
    subscriber = connect(url_of(server), retry_for="0s")
    log(store, alert())
    subscriber.after()
    subscriber.service.change(subscriber.id, {"url": url_of(server, f"to=new@mail.test,{GOOD}")})
    assert subscriber.service.resend(subscriber.id, subscriber.failures()[0].id)
    assert [len(server.inboxes[address]) for address in (GOOD, "new@mail.test")] == [1, 1]


def test_bad_address_does_not_hold_up_a_resolution(server, connect, store):
    subscriber, stale = connect(url_of(server), batch="0s"), log(store, alert(kind="stale"))
    subscriber.after()
    log(store, resolution(stale))
    subscriber.after(2)
    assert [one.split()[-1] for one in server.subjects(GOOD)] == ["(warning)", "(resolved)"]


def test_overdue_condition_reaches_the_good_address_once(server, connect, store):
    subscriber, server.codes[GOOD] = connect(url_of(server), retry_for="0s"), 451
    log(store, alert(kind="limit"))
    subscriber.after()
    del server.codes[GOOD]
    for _ in range(4):
        subscriber.after(60)
    assert len(server.inboxes[GOOD]) == 1


@pytest.mark.parametrize("status", [404, 410, 413, 500])
def test_bad_chat_channel_causes_no_repeat_and_no_pause(status, stand_in, connect, store):
    slack, subscriber = stand_in("hooks.slack.com"), connect("slack://T1/B2/C3/#old/#risk")
    slack.answer = lambda request: (status if "old" in request.json()["channel"] else 200, b"ok")
    log(store, alert("A"), alert("B"))
    for _ in range(3):
        subscriber.after(60)
    channels = [json.loads(request.body)["channel"] for request in slack.received]
    assert (channels.count("#risk"), channels.count("#old")) == (1, 3)


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("mode", ["starttls", "ssl"])
def test_mail_trusts_a_private_authority(mode, connect, tmp_path, monkeypatch):
    certificates = Certificates(tmp_path)
    with MailServer(certificates.server, mode) as server:

        def send(password, options=""):
            place = f"risk:{password}@{HOST}:{server.port}"
            subscriber = connect(f"mailtos://{place}?from={GOOD}&to={GOOD}&mode={mode}{options}")
            subscriber.service.test(subscriber.id)

        with pytest.raises(Undelivered) as untrusted:
            send("right")
        send("right", "&verify=no")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", certificates.authority)
        send("right")
        assert len(server.inboxes[GOOD]) == 2
        assert "REQUESTS_CA_BUNDLE" in str(untrusted.value)
        with pytest.raises(Undelivered, match="refused the user name or the password"):
            send("wrong")


def test_an_address_that_is_left_out_is_warned_of(caplog):
    service_of("mailto://mail.test?from=a@mail.test&to=ada@mäil.test,Z <z@mail.test>&cc=c@x.test")
    [warning] = [record for record in caplog.records if record.name == "tailwatch"]
    assert "ada@mäil.test" in warning.getMessage()
