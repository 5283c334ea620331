import contextlib
import socket

import pytest

from tests.consumers.delivery.subscriber import Subscriber
from tests.servers.certificates import Certificates
from tests.servers.ports import HOST
from tests.servers.receiver import Receiver


@pytest.fixture
def subscribe(store):
    return lambda **config: Subscriber(store, config)


@pytest.fixture
def connect(store):
    return lambda url, **config: Subscriber(store, {"url": url, **config}, is_connected=True)


@pytest.fixture
def stand_in(tmp_path, monkeypatch, every_name_is):
    """Starts a server on loopback that takes the place of a hosted service."""
    with contextlib.ExitStack() as stack:

        def start(host, kind=Receiver):
            certificates = Certificates(tmp_path, host)
            monkeypatch.setenv("REQUESTS_CA_BUNDLE", certificates.authority)
            service = stack.enter_context(kind(certificates.server))
            every_name_is(service.port)
            return service

        yield start


@pytest.fixture
def every_name_is(monkeypatch):
    """Injects a resolver that leads every host but our own to one port on loopback."""
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setattr(socket, "getfqdn", lambda *_: "sender.test")
    look_up = socket.getaddrinfo

    def inject(port):
        answer = [(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP, "", (HOST, port))]

        def resolve(host, *arguments, **options):
            return look_up(host, *arguments, **options) if host == HOST else answer

        monkeypatch.setattr(socket, "getaddrinfo", resolve)

    return inject
