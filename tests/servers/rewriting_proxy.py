"""A loopback proxy that makes a real Redis say other things of itself, as hosted ones do."""

import contextlib
import re
import select
import socket
import socketserver
import threading

from tests.servers.ports import HOST


class RewritingProxy(socketserver.ThreadingTCPServer):
    """`lines` maps INFO's fields to new values, or to None to hide them."""

    daemon_threads = True

    def __init__(self, redis_port, **lines):
        super().__init__((HOST, 0), _Relay)
        self.redis_port = redis_port
        self.lines = lines
        self.url = f"redis://{HOST}:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def rewritten(self, reply):
        """Each line keeps its length, which the reply has announced."""
        for name, value in self.lines.items():
            if found := re.search(rb"(?<=\n)%s:[^\r]*" % name.encode(), reply):
                line = b"#" if value is None else f"{name}:{value}".encode()
                assert len(line) <= len(found[0])
                reply = reply[: found.start()] + line.ljust(len(found[0])) + reply[found.end() :]
        return reply


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with (
            contextlib.suppress(ConnectionError),
            socket.create_connection((HOST, self.server.redis_port)) as redis,
        ):
            while True:
                source = select.select([self.request, redis], [], [])[0][0]
                if not (data := source.recv(1 << 20)):
                    return
                if source is redis:
                    self.request.sendall(self.server.rewritten(data))
                else:
                    redis.sendall(data)
