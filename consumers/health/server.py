"""`/metrics`, `/healthz` and `/readyz` for a worker."""

import contextlib
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from consumers.health.metrics import Health
from consumers.health.readiness import export_readiness
from monitor.errors import InputError

_TEXT = "text/plain; charset=utf-8"


def _answer(health: Health, path: str) -> tuple[int, str, bytes]:
    if path == "/metrics":
        return 200, CONTENT_TYPE_LATEST, generate_latest(health.registry)
    if path == "/readyz" and (faults := health.faults()):
        return 503, _TEXT, "\n".join([*faults, ""]).encode()
    return (
        (200, _TEXT, b"ok\n") if path in ("/healthz", "/readyz") else (404, _TEXT, b"not found\n")
    )


@contextlib.contextmanager
def serving_health(health: Health, address: tuple[str, int]) -> Iterator[str]:
    """Serves from a thread, and gives its address."""
    export_readiness(health.registry, health.faults)

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status, kind, body = _answer(health, self.path.partition("?")[0])
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            pass

    try:
        server = ThreadingHTTPServer(address, Handler)
    except OSError as error:
        raise InputError(
            f"--metrics: cannot listen on {address[0]}:{address[1]}: {error.strerror}"
        ) from None
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    with server:
        try:
            yield f"http://{address[0]}:{server.server_port}"
        finally:
            server.shutdown()
