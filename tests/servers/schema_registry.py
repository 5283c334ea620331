"""A stand-in for Confluent's Schema Registry on loopback. It answers only what a reader asks."""

import json
import re
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

from tests.servers.ports import HOST, free_port


class SchemaRegistry:
    """Set `authorization` to demand that header, `status` to fail, or clear `answering` to hang.

    An id in `hidden` is denied, as by a replica that lags. `asked` has the path of each request.
    """

    def __init__(self, certificate=None, port=None):
        self.asked = []
        self.hidden = set()
        self.authorization = None
        self.status = None
        self.answering = threading.Event()
        self.answering.set()
        self._schemas = []
        self._subjects = {}
        # A process remembers the schemas of an address, so no two get the same port.
        self._server = ThreadingHTTPServer((HOST, port or free_port()), self._handler())
        self._server.handle_error = lambda *_: None  # A client that has hung up.
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' * bool(certificate)}://{HOST}:{self._server.server_port}"

    def register(self, subject, schema, kind="AVRO", references=None):
        """Gives the id. `references` maps a name to a subject, at its first version."""
        entry = {"schema": schema if isinstance(schema, str) else json.dumps(schema)}
        if kind != "AVRO":
            entry["schemaType"] = kind
        if references:
            entry["references"] = [
                {"name": name, "subject": other, "version": 1} for name, other in references.items()
            ]
        self._schemas.append(entry)
        self._subjects.setdefault(subject, []).append(entry)
        return len(self._schemas)

    def _answer(self, path, authorization):
        if self.status:
            return self.status, {"error_code": self.status, "message": f"Got {authorization}"}
        if self.authorization not in (None, authorization):
            return 401, {"error_code": 401, "message": f"Unauthorized: {authorization}"}
        if asked := re.fullmatch(r"/schemas/ids/(\d+)", path):
            number = int(asked[1])
            if 0 < number <= len(self._schemas) and number not in self.hidden:
                return 200, self._schemas[number - 1]
            return 404, {"error_code": 40403, "message": f"Schema {number} not found"}
        if asked := re.fullmatch(r"/subjects/([^/]+)/versions/(\d+)", path):
            if versions := self._subjects.get(unquote(asked[1])):
                return 200, versions[int(asked[2]) - 1]
            return 404, {"error_code": 40401, "message": "Subject not found"}
        return 404, {"error_code": 404, "message": "HTTP 404 Not Found"}

    def _handler(self):
        registry = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                path = self.path.partition("?")[0]
                registry.asked.append(path)
                registry.answering.wait()
                status, answer = registry._answer(path, self.headers.get("Authorization", ""))
                body = json.dumps(answer).encode()
                self.send_response(status)
                self.send_header("Content-Type", "application/vnd.schemaregistry.v1+json")
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        return Handler

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()
