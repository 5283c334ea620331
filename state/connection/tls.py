"""Finds the TLS mistakes that redis-py takes for a server that is away."""

import ssl
from collections.abc import Mapping
from typing import Any

import redis

from monitor.errors import InputError, Unreachable
from state.connection.failures import explanation
from state.connection.url import Target

_LISTEN_SECONDS = 0.5


def check_tls_files(options: Mapping[str, Any]) -> None:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if authority := options.get("ssl_ca_certs"):
            context.load_verify_locations(authority)
    except OSError as error:
        raise InputError(f"cannot use ssl_ca_certs of the Redis URL: {error.strerror}") from None
    certificate = options.get("ssl_certfile", "")
    key = options.get("ssl_keyfile")
    try:
        if certificate or key:
            # Given no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(certificate, key, options.get("ssl_password", ""))
    except OSError as error:
        raise InputError(
            f"cannot use ssl_certfile and ssl_keyfile of the Redis URL: {error.strerror}; "
            "they must be a pair in PEM, with ssl_password if the key is encrypted"
        ) from None


def check_certificate_accepted(target: Target) -> None:
    """Shake hands and only listen. Blocks for a moment on each node.

    In TLS 1.3 a server rejects a client's certificate after the handshake has ended, and a
    client that is writing by then sees a broken connection instead of the reason.
    """
    if target.options.get("connection_class") is not redis.SSLConnection:
        return
    only = target.options.get("host", "localhost"), target.options.get("port", 6379)
    for host, port in target.nodes or [only]:
        connection: Any = redis.SSLConnection(
            host=host, port=port, socket_timeout=_LISTEN_SECONDS, **target.tls_options
        )
        connection.socket_connect_timeout = _LISTEN_SECONDS
        try:
            with connection._connect() as link:
                link.recv(1)
        except OSError as error:
            if not isinstance(failure := explanation(error, f"{host}:{port}"), Unreachable):
                raise failure from None
