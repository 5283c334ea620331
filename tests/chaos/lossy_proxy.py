"""A loopback proxy to Redis that lets a checkpoint through and hangs up in place of its reply."""

import contextlib
import select
import socket
import socketserver
import threading

from tests.servers.ports import HOST


class LossyProxy(socketserver.ThreadingTCPServer):
    """Set `replies_to_lose`. Only those to checkpoints that log a breach are lost."""

    daemon_threads = True

    def __init__(self, redis_port):
        super().__init__((HOST, 0), _Relay)
        self.redis_port, self.replies_to_lose = redis_port, 0
        self.url = f"redis://{HOST}:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        self._logs_a_breach = False
        with (
            contextlib.suppress(ConnectionError),
            socket.create_connection((HOST, self.server.redis_port)) as redis,
        ):
            other_end = {self.request: redis, redis: self.request}
            for end in other_end:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                source = select.select(list(other_end), [], [])[0][0]
                data = source.recv(1 << 20)
                if not data or self._loses(data, is_reply=source is redis):
                    return
                other_end[source].sendall(data)

    def _loses(self, data, is_reply):
        if not is_reply:
            self._logs_a_breach |= b'"kind":"breach"' in data
            return False
        is_lost = self._logs_a_breach and b"saved" in data and self.server.replies_to_lose > 0
        self.server.replies_to_lose -= is_lost
        self._logs_a_breach = False
        return is_lost
