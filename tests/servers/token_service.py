"""A stand-in on loopback for an OAuth token endpoint (RFC 6749, 4.4). Its tokens are unsigned."""

import base64
import contextlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.servers.ports import HOST


@contextlib.contextmanager
def token_service(user):
    """Gives its URL."""
    now = int(time.time())
    parts = {"alg": "none"}, {"sub": user, "iat": now - 1, "exp": now + 3600}
    token = "".join(f"{_encoded(part)}." for part in parts)
    body = json.dumps({"access_token": token, "token_type": "Bearer"}).encode()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(200)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer((HOST, 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_port}/token"
        finally:
            server.shutdown()


def _encoded(part):
    return base64.urlsafe_b64encode(json.dumps(part).encode()).rstrip(b"=").decode()
