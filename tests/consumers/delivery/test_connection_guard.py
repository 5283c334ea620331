"""Where a delivery may go. Every connection here is to a loopback server of the test's own."""

import socket
import threading

import pytest

from consumers.delivery.addresses import AllowList
from consumers.delivery.channels.sender import Sender
from consumers.delivery.channels.undelivered import Undelivered
from monitor.errors import InputError
from state.alerting.forms import FieldError
from state.alerting.subscription import config_of
from tests.alerts import alert
from tests.consumers.delivery.subscriber import subscription_to
from tests.servers.ports import HOST
from tests.servers.receiver import Receiver
from tests.waiting import wait_for

PUBLIC = "93.184.216.34"  # Only ever judged, never connected to.
SCHEMES = pytest.mark.parametrize(
    "form", ["http://{}/hook", "http://{}/api/v2/alerts", "json://{}/?redirect=yes"]
)


def send(url, *allowed, seconds=30):
    Sender(AllowList(allowed), seconds).send(subscription_to(url), "msg_1", [alert()])


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.2", "0.0.0.0", "10.1.2.3", "172.16.0.9", "192.168.1.1", "100.64.0.1"),
        *("169.254.7.7", "224.0.0.1", "255.255.255.255", "::1", "::", "fe80::1%eth0", "fd00::1"),
        *("fec0::1", "ff0e::1", "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"),
        "a.name",
    ],
)
def test_address_that_is_not_public(address):
    assert not AllowList().admits(address, 443)


@pytest.mark.parametrize("address", [PUBLIC, f"::ffff:{PUBLIC}", "2606:2800:220:1::1"])
def test_public_address(address):
    assert AllowList().admits(address, 443)


def test_allow_list_takes_names_networks_and_ports():
    entries = "pager.corp", "10.1.0.0/16", "10.2.0.1:9093", "[fd00::1]:80", "fd01::/32"
    allowed = AllowList(entries, resolve={"pager.corp": ["10.9.9.9"]}.get)
    places = ("10.9.9.9", 1), ("10.1.2.3", 1), ("10.2.0.1", 9093), ("fd00::1", 80), ("fd01::5", 1)
    assert all(allowed.admits(*place) for place in places)
    others = ("10.9.9.8", 1), ("10.2.0.1", 6379), ("fd00::1", 81)
    assert not any(allowed.admits(*place) for place in others)
    with pytest.raises(InputError, match="not a host"):
        AllowList(["http://pager.corp"])


def test_private_name_is_refused_when_subscribing():
    sender = Sender(AllowList(resolve={"in.test": ["10.0.0.1"], "out.test": [PUBLIC]}.get))
    sender.check(config_of({"url": "https://out.test"}))
    for url in ("https://in.test", "http://[::1]", "json://10.0.0.1"):
        with pytest.raises(FieldError, match=r"^url: .* TAILWATCH_WEBHOOK_ALLOW"):
            sender.check(config_of({"url": url}))


@SCHEMES
def test_name_that_turns_private_after_the_check_is_not_reached(form, receiver, every_name_is):
    config = subscription_to(form.format("fickle.test"))
    sender = Sender(AllowList(resolve=lambda _: [PUBLIC]))
    sender.check(config)
    every_name_is(receiver.port)
    with pytest.raises(Undelivered, match=f"^{HOST} is not a public address"):
        sender.send(config, "msg_1", [alert()])
    assert receiver.received == []
    send(config.url, "fickle.test")
    assert len(receiver.received) == 1


def test_mail_is_fenced_too(receiver, every_name_is):
    every_name_is(receiver.port)
    with pytest.raises(Undelivered, match="not a public address"):
        send("mailto://mail.test?from=a@mail.test&to=b@mail.test")


@SCHEMES
@pytest.mark.parametrize("status", [302, 307])
def test_redirect_is_not_followed(form, status, receiver):
    with Receiver() as target:
        receiver.status, receiver.headers = status, {"Location": target.url}
        with pytest.raises(Undelivered):
            send(form.format(f"{HOST}:{receiver.port}"), HOST)
        assert (len(receiver.received), target.received) == (1, [])


@SCHEMES
def test_answer_that_never_ends_is_cut_off(form, receiver):
    receiver.dripping = True
    with pytest.raises(Undelivered, match="did not answer within"):
        send(form.format(f"{HOST}:{receiver.port}"), HOST, seconds=0.5)


def test_time_limit_holds_while_a_name_is_looked_up(receiver, every_name_is, monkeypatch):
    every_name_is(receiver.port)
    look_up, may_answer, threads = socket.getaddrinfo, threading.Event(), []

    def slowly(*arguments):
        threads.append(threading.current_thread())
        assert may_answer.wait(20), "the sender waited for the name"
        return look_up(*arguments)

    monkeypatch.setattr(socket, "getaddrinfo", slowly)
    with pytest.raises(Undelivered, match="did not answer within"):
        send("http://slow.test/hook", HOST, seconds=0.5)
    [left_behind] = wait_for(lambda: threads)
    may_answer.set()
    left_behind.join()
    assert receiver.received == []


def test_guard_ends_with_the_delivery(receiver):
    with pytest.raises(Undelivered):
        send(receiver.url)
    with socket.create_connection((HOST, receiver.port)) as link:
        assert link.getpeername() == (HOST, receiver.port)


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("syslog://user", "not reached by HTTP or email"),
        ("rsyslog://logs.test", "not reached by HTTP or email"),
        ("slack://T1/B2/C3?TEMPLATE=notes.json", "reads files"),
        ("mailto://a:b@mail.test?pgpkey=key.asc", "reads files"),
        ("nonsense://x", "cannot use it"),
    ],
)
def test_apprise_is_kept_to_what_can_be_fenced(url, words):
    with pytest.raises(FieldError, match=words):
        Sender(AllowList()).check(config_of({"url": url}))
