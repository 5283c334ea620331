"""Loopback ports."""

import random
import socket

HOST = "127.0.0.1"
# Below the range that outgoing connections draw from, so none takes a stopped server's port.
_CANDIDATES = range(15_000, 32_000)
_handed_out = set()


def is_free(port):
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError:
            return False
    return True


def free_port():
    """A port that nothing listens on, and that this process has not been given before."""
    while True:
        port = random.SystemRandom().choice(_CANDIDATES)
        if port not in _handed_out and is_free(port):
            _handed_out.add(port)
            return port
