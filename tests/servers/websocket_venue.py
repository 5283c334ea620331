"""A venue's WebSocket on loopback. It keeps what it is told, and says what the test gives it."""

import contextlib
import json
import socket
import ssl
import threading

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from tests.servers.ports import HOST, free_port
from tests.waiting import wait_for


class WebSocketVenue:
    """Set `refusal` to a status and a text, or `answer` to a function of a socket and a message."""

    def __init__(self, certificate=None):
        self.port = free_port()
        self.url = f"ws{'s' * bool(certificate)}://{HOST}:{self.port}"
        self.requests, self.received, self.sockets = [], [], []
        self.refusal = None
        self.answer = lambda socket, message: None
        self._tls = None
        if certificate:
            self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self._tls.load_cert_chain(certificate)

    def send(self, *messages):
        """To the latest client, once there is one."""
        client = wait_for(lambda: self.sockets and self.sockets[-1])
        for message in messages:
            client.send(message if isinstance(message, str | bytes) else json.dumps(message))

    def hang_up(self, code=1001):
        sockets, self.sockets = self.sockets, []
        for one in sockets:
            one.close(code)

    def cut(self):
        """With no closing handshake."""
        sockets, self.sockets = self.sockets, []
        for one in sockets:
            with contextlib.suppress(OSError):
                one.socket.shutdown(socket.SHUT_RDWR)

    def start(self):
        self._server = serve(
            self._handle, HOST, self.port, process_request=self._admit, ssl=self._tls
        )
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def stop(self):
        self.cut()
        self._server.shutdown()

    def _admit(self, connection, request):
        self.requests.append(request)
        if not self.refusal:
            return None
        response = connection.respond(*self.refusal)
        response.headers["Location"] = f"{self.url}/moved"
        return response

    def _handle(self, connection):
        self.sockets.append(connection)
        with contextlib.suppress(ConnectionClosed):
            for message in connection:
                self.received.append(message)
                self.answer(connection, message)
        with contextlib.suppress(ValueError):
            self.sockets.remove(connection)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
