import socket

import pytest

from tests.consumers.delivery.subscriber import Subscriber
from tests.servers.ports import HOST


@pytest.fixture
def subscribe(store):
    return lambda **config: Subscriber(store, config)


@pytest.fixture
def every_name_is(monkeypatch):
    """Injects a resolver that leads every host and port to one port on loopback."""
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setattr(socket, "getfqdn", lambda *_: "sender.test")

    def inject(port):
        answer = [(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP, "", (HOST, port))]
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: answer)

    return inject
