"""A subscriber's HTTP server on loopback. It keeps what it gets, and answers as it is told."""

import json
import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from tests.servers.ports import HOST


class Received(NamedTuple):
    path: str
    headers: dict
    body: bytes
    at: float

    def json(self):
        return json.loads(self.body)


class Receiver:
    """Set `status` and `headers`, clear `answering` to hang, or set `dripping` to never finish.

    Replace `answer` to go by the request.
    """

    def __init__(self, certificate=None):
        self.received, self.status, self.headers, self.dripping = [], 200, {}, False
        self.answering, self._closed = threading.Event(), threading.Event()
        self.answering.set()
        self._server = ThreadingHTTPServer((HOST, 0), self._handler())
        self._server.handle_error = lambda *_: None  # A sender that has hung up.
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port
        self.url = f"http{'s' * bool(certificate)}://{HOST}:{self.port}/hook"

    def answer(self, request):
        return self.status, b"ok"

    def alerts(self):
        return [alert for request in self.received for alert in request.json()["alerts"]]

    def _handler(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Received(self.path, dict(self.headers), body, time.monotonic())
                status, content = receiver.answer(request)
                receiver.received.append(request)
                receiver.answering.wait()
                self.send_response(status)
                while receiver.dripping and not receiver._closed.wait(0.05):
                    self.send_header("X-Drip", "x")
                    self.flush_headers()
                for name, value in (receiver.headers | {"Content-Length": len(content)}).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(content)

            def do_GET(self):
                self.do_POST()

            def log_message(self, *_):
                pass

        return Handler

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()
